// What the facade borrows from the host runtime, with fallbacks for a browser. Node's modules are
// loaded at run time, not imported, so that a browser bundle has none to resolve.

interface HostModules {
  'node:events': typeof import('node:events');
  'node:fs': typeof import('node:fs');
  'node:readline': typeof import('node:readline');
}

/** Returns the real built-in module, even if a test runner mocks it. Undefined in a browser. */
export function hostModule<Name extends keyof HostModules>(name: Name) {
  const host = (globalThis as { process?: Partial<NodeJS.Process> }).process;
  return host?.getBuiltinModule?.(name) as HostModules[Name] | undefined;
}

/**
 * Runs `call` asynchronously, like an I/O callback. Captured at load time, to avoid fake timers.
 */
export const defer: (call: () => void) => unknown =
  globalThis.setImmediate ?? ((call: () => void) => queueMicrotask(call));

/** The values of `fs.constants` on Linux, for use in a browser. */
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

/** `fs.constants`. Uses the host's values, since callers may take flags from the real `node:fs`. */
export const constants: typeof LINUX_CONSTANTS =
  hostModule('node:fs')?.constants ?? LINUX_CONSTANTS;
