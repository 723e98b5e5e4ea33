import os from 'node:os';
import { digestOf, randomName, toBytes, type Traits } from '@treeport/fs';
import { readProc, readProcSymlink } from './procfs.ts';

let ownProcessName: string | undefined;
let cachedMachineId: string | undefined;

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
      return (ownProcessName ??= `${process.pid}t${startTimeOf(process.pid)}n${machineId()}`);
    },
    isRunning(name) {
      const [, pid, startTime, machine] = /^([1-9]\d*)t(\d*)n([\da-f]*)$/.exec(name) ?? [];
      if (pid === undefined || machine !== machineId()) return undefined;
      if (!processExists(Number(pid))) return false;
      // A number is used again. Where the start is hidden, it counts.
      const currentStartTime = startTimeOf(Number(pid));
      return startTime === '' || currentStartTime === '' || currentStartTime === startTime;
    },
  },
};

/** A process number means something only on one machine, since it booted, and in one container. */
function machineId(): string {
  return (cachedMachineId ??= digestOf(toBytes(describeMachine())).slice(0, 8));
}

function describeMachine(): string {
  const bootId = readProc('sys/kernel/random/boot_id');
  if (bootId) return bootId + readProcSymlink('self/ns/pid');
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

function processExists(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as { code?: string }).code === 'EPERM';
  }
}

/** When Linux started the process, in ticks since boot. Empty where that cannot be known. */
function startTimeOf(pid: number): string {
  const line = readProc(`${pid}/stat`);
  // The program's name, in brackets, may hold anything.
  return line.slice(line.lastIndexOf(')') + 2).split(' ')[19] ?? '';
}
