// The directory tree that the shell sees: the adapter's files, plus the built-in files that
// just-bash adds at start-up (`/bin`, `/dev`, `/proc`), which stay in memory, and an in-memory
// `/tmp` if the adapter has none.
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
import { polyfillFs, type PolyfilledFs } from '../polyfill/polyfilled-fs.ts';

/** Devices that read as empty and discard writes, even if the adapter has its own `/dev`. */
const DEVICES = new Set(
  ['null', 'zero', 'stdin', 'stdout', 'stderr'].map((name) => `/dev/${name}`),
);

/** Where the shell stores the output of a process substitution, `<(…)`. */
const FD_DIRECTORY = '/dev/fd';

/**
 * Routes each path to the adapter or to the built-ins. Except for `DEVICES` and `/dev/fd`, a
 * built-in is visible only where the adapter has no such path. None appears in a listing of the
 * adapter's directories. So a project may have its own `bin`, and `find .` lists only the project.
 */
export class ShellTree {
  readonly #fs: FileSystem;
  readonly #builtIns = polyfillFs(createScratchFs());
  /** Set on first use, because checking for `/tmp` may need an async call. */
  #adapter: { readonly io: PolyfilledFs; readonly hasScratchTmp: boolean } | undefined;

  constructor(fs: FileSystem) {
    this.#fs = fs;
    for (const path of DEVICES) this.addBuiltIn(path, '');
    this.addBuiltIn(FD_DIRECTORY);
  }

  /** Adds a built-in file, or a directory if `content` is left out. */
  addBuiltIn(path: string, content?: string | Uint8Array): void {
    runSync(
      this.#builtIns.mkdir(content === undefined ? path : parentPath(path), { recursive: true }),
    );
    if (content !== undefined) runSync(this.#builtIns.writeFile(path, content));
  }

  isDevice(path: string): boolean {
    return DEVICES.has(path);
  }

  /** Returns the file system that takes writes to `path`, and is tried first for reads. */
  *fsFor(path: string): Task<PolyfilledFs> {
    return isWithin(FD_DIRECTORY, path) || DEVICES.has(path)
      ? this.#builtIns
      : (yield* this.#getAdapter()).io;
  }

  /** Runs a read, retrying on the built-ins after `ENOENT`. Throws the first error if both fail. */
  *read<T>(path: string, start: (io: PolyfilledFs) => Task<T>): Task<T> {
    const outcome = yield* attempt(start(yield* this.fsFor(path)));
    if (!failed(outcome)) return outcome;
    const builtIn = outcome.code === 'ENOENT' ? yield* attempt(start(this.#builtIns)) : outcome;
    if (failed(builtIn)) throw outcome;
    return builtIn;
  }

  /** Lists a directory. The in-memory `/tmp` is left out of `/`. */
  *list(path: string): Task<DirectoryEntry[]> {
    const entries = yield* this.read(path, (io) => io.readdir(path));
    const hidesTmp = path === '/' && this.#adapter?.hasScratchTmp;
    return hidesTmp ? entries.filter(({ name }) => name !== 'tmp') : entries;
  }

  *#getAdapter() {
    if (this.#adapter) return this.#adapter;
    const hasScratchTmp = failed(yield* attempt(toTaskFs(this.#fs).lstat('/tmp')));
    const fs = hasScratchTmp ? mountFs({ '/': this.#fs, '/tmp': createScratchFs() }) : this.#fs;
    return (this.#adapter ??= { io: polyfillFs(fs), hasScratchTmp });
  }
}

const ROOT_STAT = { type: 'directory', size: 0, mode: 0o777, mtimeMs: 0 } as const;

const RESULTS_FOR_ROOT: Readonly<Record<string, unknown>> = {
  stat: ROOT_STAT,
  lstat: ROOT_STAT,
  readdir: [],
  realpath: '/',
  capabilities: POSIX_CAPABILITIES,
};

/**
 * Returns an empty in-memory file system. It is an overlay, never committed, on a stub that has
 * only an empty root directory. Unlike `memoryFs`, this does not load memfs.
 */
function createScratchFs(): FileSystem {
  const operationNamed = (name: string) =>
    function* (path: string): Task<unknown> {
      return path === '/' || path === '.' ? RESULTS_FOR_ROOT[name] : throwErrno('ENOENT');
    };
  const emptyFs = Object.fromEntries(OPERATIONS.map((name) => [name, operationNamed(name)]));
  return overlayFs(fromTaskFs(emptyFs as unknown as TaskFs, { sync: true })).fs;
}
