// Node's own modules are asked for while running, so that a bundle for a browser has none to resolve.

interface HostModules {
  'node:events': typeof import('node:events');
  'node:fs': typeof import('node:fs');
  'node:readline': typeof import('node:readline');
}

/** Undefined in a browser. A test runner's mock of the module is passed by. */
export function hostModule<Name extends keyof HostModules>(name: Name) {
  const host = (globalThis as { process?: Partial<NodeJS.Process> }).process;
  return host?.getBuiltinModule?.(name) as HostModules[Name] | undefined;
}

/** Runs `call` later, as the answer of a disk would. Taken now, before a test fakes the timers. */
export const defer: (call: () => void) => unknown =
  globalThis.setImmediate ?? ((call: () => void) => queueMicrotask(call));

/** Linux's, for a browser. */
const LINUX_CONSTANTS = {
  F_OK: 0,
  X_OK: 1,
  W_OK: 2,
  R_OK: 4,
  COPYFILE_EXCL: 1,
  COPYFILE_FICLONE: 2,
  COPYFILE_FICLONE_FORCE: 4,
  O_RDONLY: 0,
  O_WRONLY: 1,
  O_RDWR: 2,
  O_CREAT: 0o100,
  O_EXCL: 0o200,
  O_NOCTTY: 0o400,
  O_TRUNC: 0o1000,
  O_APPEND: 0o2000,
  O_NONBLOCK: 0o4000,
  O_DSYNC: 0o10000,
  O_DIRECT: 0o40000,
  O_DIRECTORY: 0o200000,
  O_NOFOLLOW: 0o400000,
  O_NOATIME: 0o1000000,
  O_SYNC: 0o4010000,
  S_IFMT: 0o170000,
  S_IFIFO: 0o010000,
  S_IFCHR: 0o020000,
  S_IFDIR: 0o040000,
  S_IFBLK: 0o060000,
  S_IFREG: 0o100000,
  S_IFLNK: 0o120000,
  S_IFSOCK: 0o140000,
  S_IRWXU: 0o700,
  S_IRUSR: 0o400,
  S_IWUSR: 0o200,
  S_IXUSR: 0o100,
  S_IRWXG: 0o70,
  S_IRGRP: 0o40,
  S_IWGRP: 0o20,
  S_IXGRP: 0o10,
  S_IRWXO: 0o7,
  S_IROTH: 0o4,
  S_IWOTH: 0o2,
  S_IXOTH: 0o1,
};

/** The host's own, since a caller may have taken a flag from there. */
export const constants: typeof LINUX_CONSTANTS =
  hostModule('node:fs')?.constants ?? LINUX_CONSTANTS;
