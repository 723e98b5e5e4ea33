import {
  attempt,
  failed,
  fromTaskFs,
  isWithin,
  OPERATIONS,
  parentPath,
  POSIX_CAPABILITIES,
  runSync,
  throwErrno,
  toTaskFs,
  type DirectoryEntry,
  type FileSystem,
  type Task,
  type TaskFs,
} from '@treeport/fs';
import { overlayFs } from '@treeport/overlay';
import { mountFs } from '@treeport/sandbox';
import { storageOf, type Storage } from '../polyfill/polyfilled-fs.ts';

/** These take any write and keep nothing, also where the adapter has a `/dev`. */
const DEVICES = new Set(
  ['null', 'zero', 'stdin', 'stdout', 'stderr'].map((name) => `/dev/${name}`),
);

/** Where the shell keeps the output of `<(…)`. */
const PIPES = '/dev/fd';

/**
 * The adapter's tree, and behind it what the shell expects of a system. The shell's own files show
 * only where the adapter has none, and are in no listing of the adapter's directories. So a project
 * may have a `bin` of its own, and `find .` finds nothing else.
 */
export class ShellTree {
  readonly #fs: FileSystem;
  readonly #system = storageOf(scratchFs());
  #main: { readonly io: Storage; readonly lendsTmp: boolean } | undefined;

  constructor(fs: FileSystem) {
    this.#fs = fs;
    for (const path of DEVICES) this.install(path, '');
    this.install(PIPES);
  }

  /** Adds one of the shell's own files, or without content a directory. */
  install(path: string, content?: string | Uint8Array): void {
    runSync(
      this.#system.mkdir(content === undefined ? path : parentPath(path), {
        recursive: true,
      }),
    );
    if (content !== undefined) runSync(this.#system.writeFile(path, content));
  }

  isDevice(path: string): boolean {
    return DEVICES.has(path);
  }

  /** Where a change to the path goes. */
  *toChange(path: string): Task<Storage> {
    return isWithin(PIPES, path) || DEVICES.has(path) ? this.#system : (yield* this.#open()).io;
  }

  /** Reads from the adapter, or else from the shell's own files. */
  *read<T>(path: string, start: (io: Storage) => Task<T>): Task<T> {
    const outcome = yield* attempt(start(yield* this.toChange(path)));
    if (!failed(outcome)) return outcome;
    const own = outcome.code === 'ENOENT' ? yield* attempt(start(this.#system)) : outcome;
    if (failed(own)) throw outcome;
    return own;
  }

  *list(path: string): Task<DirectoryEntry[]> {
    const entries = yield* this.read(path, (io) => io.readdir(path));
    const hidesTmp = path === '/' && this.#main?.lendsTmp;
    return hidesTmp ? entries.filter(({ name }) => name !== 'tmp') : entries;
  }

  *#open() {
    if (this.#main) return this.#main;
    const lendsTmp = failed(yield* attempt(toTaskFs(this.#fs).lstat('/tmp')));
    const fs = lendsTmp ? mountFs({ '/': this.#fs, '/tmp': scratchFs() }) : this.#fs;
    return (this.#main ??= { io: storageOf(fs), lendsTmp });
  }
}

const ROOT = { type: 'directory', size: 0, mode: 0o777, mtimeMs: 0 } as const;

const ANSWERS_AT_ROOT: Readonly<Record<string, unknown>> = {
  stat: ROOT,
  lstat: ROOT,
  readdir: [],
  realpath: '/',
  capabilities: POSIX_CAPABILITIES,
};

/** Files in memory without loading memfs: an overlay, never committed, on an empty directory. */
export function scratchFs(): FileSystem {
  const answering = (name: string) =>
    function* (path: string): Task<unknown> {
      return path === '/' || path === '.' ? ANSWERS_AT_ROOT[name] : throwErrno('ENOENT');
    };
  const nothing = Object.fromEntries(OPERATIONS.map((name) => [name, answering(name)]));
  return overlayFs(fromTaskFs(nothing as unknown as TaskFs, { sync: true })).fs;
}
