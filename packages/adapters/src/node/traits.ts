import os from 'node:os';
import { digestOf, randomName, toBytes, type Traits } from '@treeport/fs';
import { readProc, readProcLink } from './procfs.ts';

let ownName: string | undefined;
let ownPlace: string | undefined;

/** Getters, because a process can change its user and its umask at any time. */
export const traits: Traits = {
  pathSyntax: process.platform === 'win32' ? 'windows' : 'posix',
  get enforcesModes() {
    return process.geteuid !== undefined && process.geteuid() !== 0;
  },
  get uid() {
    return process.geteuid?.();
  },
  get gid() {
    return process.getegid?.();
  },
  get groups() {
    return process.getgroups?.();
  },
  get umask() {
    // `process.umask()` clears the mask for a moment, while other threads may be creating files.
    const mask = /^Umask:\s*(\d+)/m.exec(readProc('self/status'))?.[1];
    return mask === undefined ? process.umask() : parseInt(mask, 8);
  },
  processes: {
    get own() {
      return (ownName ??= `${process.pid}t${startOf(process.pid)}n${placeName()}`);
    },
    isRunning(name) {
      const [, pid, start, place] = /^([1-9]\d*)t(\d*)n([\da-f]*)$/.exec(name) ?? [];
      if (pid === undefined || place !== placeName()) return undefined;
      if (!exists(Number(pid))) return false;
      // A number is used again. Where the start is hidden, it counts.
      const found = startOf(Number(pid));
      return start === '' || found === '' || found === start;
    },
  },
};

/** A process number means something only on one machine, since it booted, and in one container. */
function placeName(): string {
  return (ownPlace ??= digestOf(toBytes(describeMachine())).slice(0, 8));
}

function describeMachine(): string {
  const boot = readProc('sys/kernel/random/boot_id');
  if (boot) return boot + readProcLink('self/ns/pid');
  try {
    // Host names repeat. If an address changes, this machine's earlier processes merely go unseen.
    const addresses = Object.values(os.networkInterfaces()).flatMap(
      (each) => each?.map(({ mac }) => mac) ?? [],
    );
    return [os.hostname(), ...new Set(addresses.sort())].join(' ');
  } catch {
    // Without permission to ask, a random identity makes every other process count as unseen.
    return randomName();
  }
}

function exists(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as { code?: string }).code === 'EPERM';
  }
}

/** When Linux started the process, in ticks since boot. Empty where that cannot be known. */
function startOf(pid: number): string {
  const status = readProc(`${pid}/stat`);
  // The program's name, in brackets, may hold anything.
  return status.slice(status.lastIndexOf(')') + 2).split(' ')[19] ?? '';
}
