// Blocks the Node APIs that could write without going through `node:fs`, such as child processes.
// The permission model denies most of them, but a program may swallow that error, so each attempt
// is reported to the parent process as a "need" before it throws. SQLite and socket files are
// blocked only here.

type Method = (this: unknown, ...args: unknown[]) => unknown;

/**
 * Given a call's arguments, describes the unsupported feature, or returns undefined to allow it.
 */
type NeedDetector = (...args: unknown[]) => string | undefined;

const builtin = (name: string) =>
  process.getBuiltinModule(`node:${name}`) as Record<string, unknown> | undefined;
const prototypeOf = (type: unknown) => (type as { prototype: object }).prototype;

/** Returns `feature`, with the first line of `detail` in parentheses if that is a string or URL. */
function describeNeed(feature: string, detail?: unknown): string {
  const isShown = typeof detail === 'string' || detail instanceof URL;
  return isShown ? `${feature} (${String(detail).split('\n')[0]!.slice(0, 200)})` : feature;
}

const detectChildProcess: NeedDetector = (command) => describeNeed('a child process', command);

/** For a shell command (`sh -c COMMAND`), names the command rather than the shell. */
const detectSpawn: NeedDetector = (options) => {
  const { file, args = [] } = options as { file: string; args?: string[] };
  return detectChildProcess(args[1] === '-c' ? args[2] : file);
};

/**
 * Allows `listen` on a port, or on an abstract socket (leading NUL), since neither creates a file.
 */
const detectSocketFile: NeedDetector = (first) => {
  const options: unknown = Array.isArray(first) ? first[0] : first;
  const path = typeof options === 'object' ? (options as { path?: unknown } | null)?.path : options;
  const isFile = typeof path === 'string' && !path.startsWith('\0') && Number.isNaN(Number(path));
  return isFile ? describeNeed('a socket file', path) : undefined;
};

/** Makes each unsupported API call `reportNeed`, and then throw `ERR_ACCESS_DENIED`. */
export function blockUnsupportedFeatures(reportNeed: (need: string) => void): void {
  /** Wraps the function or class `owner[name]`, if this version of Node has it. */
  function guard(owner: object | undefined, name: string, detect: NeedDetector): void {
    const original = owner && (Reflect.get(owner, name) as Method | undefined);
    if (typeof original !== 'function') return;
    const check = (args: unknown[]) => {
      const need = detect(...args);
      if (need === undefined) return;
      reportNeed(need);
      const error = new Error(`treeport preview cannot give a program ${need}`);
      throw Object.assign(error, { code: 'ERR_ACCESS_DENIED' });
    };
    const value = new Proxy(original, {
      apply: (target, self, args: unknown[]) => (check(args), target.apply(self, args)),
      construct: (target, args: unknown[], newTarget) => (
        check(args),
        Reflect.construct(target, args, newTarget) as object
      ),
    });
    Object.defineProperty(owner, name, { value, writable: true, configurable: true });
  }

  const childProcess = builtin('child_process')!;
  guard(prototypeOf(childProcess.ChildProcess), 'spawn', detectSpawn);
  for (const name of ['spawnSync', 'execSync', 'execFileSync'])
    guard(childProcess, name, detectChildProcess);
  guard(process, 'execve', detectChildProcess);
  guard(builtin('worker_threads'), 'Worker', (file) => describeNeed('a worker thread', file));
  guard(builtin('module'), 'register', (file) =>
    describeNeed('a worker thread, for module hooks', file),
  );
  guard(process, 'dlopen', (_, file) => describeNeed('a native addon', file));
  guard(process, 'binding', (name) => (name === 'fs' ? "process.binding('fs')" : undefined));
  guard(builtin('wasi'), 'WASI', () => 'WASI');
  // Even an in-memory database can `ATTACH` a file.
  for (const name of ['DatabaseSync', 'Database'])
    guard(builtin('sqlite'), name, (file) => describeNeed('node:sqlite', file));
  guard(prototypeOf(builtin('net')!.Server), 'listen', detectSocketFile);
  guard(builtin('v8'), 'writeHeapSnapshot', () => 'a heap snapshot');
  guard(process.report, 'writeReport', () => 'a diagnostic report');
  guard(builtin('trace_events'), 'createTracing', () => 'a trace file');
}
