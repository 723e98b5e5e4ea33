// The disk adapter's traits: the credentials and umask of this process, and process names. A commit
// puts its process name into its temp file names, so that another process can tell whether those
// files are stale.
import os from 'node:os';
import { digestOf, randomName, toBytes, type Traits } from '@treeport/fs';
import { readProc, readProcSymlink } from './procfs.ts';

let ownProcessName: string | undefined;
let cachedMachineId: string | undefined;

/** Uses getters, because a process can change its user and its umask at any time. */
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
    // Prefer /proc: `process.umask()` briefly clears the mask, which races with other threads that
    // create files.
    const mask = /^Umask:\s*(\d+)/m.exec(readProc('self/status'))?.[1];
    return mask === undefined ? process.umask() : parseInt(mask, 8);
  },
  processes: {
    // The format is `<pid>t<start time>n<machine id>`.
    get own() {
      return (ownProcessName ??= `${process.pid}t${startTimeOf(process.pid)}n${machineId()}`);
    },
    isRunning(name) {
      const [, pid, startTime, machine] = /^([1-9]\d*)t(\d*)n([\da-f]*)$/.exec(name) ?? [];
      if (pid === undefined || machine !== machineId()) return undefined;
      if (!processExists(Number(pid))) return false;
      // Pids are reused, so compare start times. If either is unknown, assume the same process.
      const currentStartTime = startTimeOf(Number(pid));
      return startTime === '' || currentStartTime === '' || currentStartTime === startTime;
    },
  },
};

/** Identifies the scope in which a pid is meaningful: one machine, boot and pid namespace. */
function machineId(): string {
  return (cachedMachineId ??= digestOf(toBytes(describeMachine())).slice(0, 8));
}

/** Returns the boot id and pid namespace on Linux, or else the host name and MAC addresses. */
function describeMachine(): string {
  const bootId = readProc('sys/kernel/random/boot_id');
  if (bootId) return bootId + readProcSymlink('self/ns/pid');
  try {
    // Host names are not unique. If a MAC address changes, the only effect is that earlier
    // processes of this machine get an unknown status.
    const addresses = Object.values(os.networkInterfaces()).flatMap(
      (each) => each?.map(({ mac }) => mac) ?? [],
    );
    return [os.hostname(), ...new Set(addresses.sort())].join(' ');
  } catch {
    // Without permission to read those, a random id gives every other process an unknown status.
    return randomName();
  }
}

function processExists(pid: number): boolean {
  try {
    // Signal 0 only checks for existence. `EPERM` means that another user owns the process.
    return process.kill(pid, 0);
  } catch (error) {
    return (error as { code?: string }).code === 'EPERM';
  }
}

/** Returns the start time of a Linux process in clock ticks since boot, or `''` if unknown. */
function startTimeOf(pid: number): string {
  const line = readProc(`${pid}/stat`);
  // `starttime` is field 22. Skip field 2, the name in parentheses, which may contain anything.
  return line.slice(line.lastIndexOf(')') + 2).split(' ')[19] ?? '';
}
