// What a preview cannot give. The permission model denies most of it, but a program may swallow that
// error, so each is reported before it is thrown. SQLite and sockets it does not deny at all.

type Method = (this: unknown, ...args: unknown[]) => unknown;

/** What a call needs, in words, or undefined if it may go ahead. */
type Judge = (...args: unknown[]) => string | undefined;

const builtin = (name: string) =>
  process.getBuiltinModule(`node:${name}`) as Record<string, unknown> | undefined;
const prototypeOf = (type: unknown) => (type as { prototype: object }).prototype;

function needing(what: string, detail?: unknown): string {
  const isShown = typeof detail === 'string' || detail instanceof URL;
  return isShown ? `${what} (${String(detail).split('\n')[0]!.slice(0, 200)})` : what;
}

const childProcess: Judge = (command) => needing('a child process', command);

const spawning: Judge = (options) => {
  const { file, args = [] } = options as { file: string; args?: string[] };
  return childProcess(args[1] === '-c' ? args[2] : file);
};

/** A name that starts with NUL, or that is a port, makes no file. */
const listening: Judge = (first) => {
  const given: unknown = Array.isArray(first) ? first[0] : first;
  const path = typeof given === 'object' ? (given as { path?: unknown } | null)?.path : given;
  const isFile = typeof path === 'string' && !path.startsWith('\0') && Number.isNaN(Number(path));
  return isFile ? needing('a socket file', path) : undefined;
};

export function enforceLimits(report: (need: string) => void): void {
  function guard(owner: object | undefined, name: string, judge: Judge): void {
    const original = owner && (Reflect.get(owner, name) as Method | undefined);
    if (typeof original !== 'function') return;
    const check = (args: unknown[]) => {
      const need = judge(...args);
      if (need === undefined) return;
      report(need);
      const error = new Error(`treeport preview cannot give a program ${need}`);
      throw Object.assign(error, { code: 'ERR_ACCESS_DENIED' });
    };
    const value = new Proxy(original, {
      apply: (target, self, args: unknown[]) => (check(args), target.apply(self, args)),
      construct: (target, args: unknown[], kind) => (
        check(args),
        Reflect.construct(target, args, kind) as object
      ),
    });
    Object.defineProperty(owner, name, { value, writable: true, configurable: true });
  }

  const children = builtin('child_process')!;
  guard(prototypeOf(children.ChildProcess), 'spawn', spawning);
  for (const name of ['spawnSync', 'execSync', 'execFileSync']) guard(children, name, childProcess);
  guard(process, 'execve', childProcess);
  guard(builtin('worker_threads'), 'Worker', (file) => needing('a worker thread', file));
  guard(builtin('module'), 'register', (file) =>
    needing('a worker thread, for module hooks', file),
  );
  guard(process, 'dlopen', (_, file) => needing('a native addon', file));
  guard(process, 'binding', (name) => (name === 'fs' ? "process.binding('fs')" : undefined));
  guard(builtin('wasi'), 'WASI', () => 'WASI');
  // Even a database in memory can attach a file.
  for (const name of ['DatabaseSync', 'Database'])
    guard(builtin('sqlite'), name, (file) => needing('node:sqlite', file));
  guard(prototypeOf(builtin('net')!.Server), 'listen', listening);
  guard(builtin('v8'), 'writeHeapSnapshot', () => 'a heap snapshot');
  guard(process.report, 'writeReport', () => 'a diagnostic report');
  guard(builtin('trace_events'), 'createTracing', () => 'a trace file');
}
