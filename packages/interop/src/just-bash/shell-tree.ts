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

/** These take any write and keep nothing, also where the adapter has a `/dev`. */
const DEVICES = new Set(
  ['null', 'zero', 'stdin', 'stdout', 'stderr'].map((name) => `/dev/${name}`),
);

/** Where the shell keeps the output of `<(…)`. */
const FD_DIRECTORY = '/dev/fd';

/**
 * The adapter's tree, and behind it what the shell expects of a system. The shell's own files show
 * only where the adapter has none, and are in no listing of the adapter's directories. So a project
 * may have a `bin` of its own, and `find .` finds nothing else.
 */
export class ShellTree {
  readonly #fs: FileSystem;
  readonly #builtIns = polyfillFs(createScratchFs());
  #adapter: { readonly io: PolyfilledFs; readonly hasScratchTmp: boolean } | undefined;

  constructor(fs: FileSystem) {
    this.#fs = fs;
    for (const path of DEVICES) this.addBuiltIn(path, '');
    this.addBuiltIn(FD_DIRECTORY);
  }

  /** Adds one of the shell's own files, or without content a directory. */
  addBuiltIn(path: string, content?: string | Uint8Array): void {
    runSync(
      this.#builtIns.mkdir(content === undefined ? path : parentPath(path), { recursive: true }),
    );
    if (content !== undefined) runSync(this.#builtIns.writeFile(path, content));
  }

  isDevice(path: string): boolean {
    return DEVICES.has(path);
  }

  /** Where a change to the path goes. */
  *fsFor(path: string): Task<PolyfilledFs> {
    return isWithin(FD_DIRECTORY, path) || DEVICES.has(path)
      ? this.#builtIns
      : (yield* this.#getAdapter()).io;
  }

  /** Reads from the adapter, or else from the shell's own files. */
  *read<T>(path: string, start: (io: PolyfilledFs) => Task<T>): Task<T> {
    const outcome = yield* attempt(start(yield* this.fsFor(path)));
    if (!failed(outcome)) return outcome;
    const builtIn = outcome.code === 'ENOENT' ? yield* attempt(start(this.#builtIns)) : outcome;
    if (failed(builtIn)) throw outcome;
    return builtIn;
  }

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

/** Files in memory without loading memfs: an overlay, never committed, on an empty directory. */
export function createScratchFs(): FileSystem {
  const operationNamed = (name: string) =>
    function* (path: string): Task<unknown> {
      return path === '/' || path === '.' ? RESULTS_FOR_ROOT[name] : throwErrno('ENOENT');
    };
  const emptyFs = Object.fromEntries(OPERATIONS.map((name) => [name, operationNamed(name)]));
  return overlayFs(fromTaskFs(emptyFs as unknown as TaskFs, { sync: true })).fs;
}
