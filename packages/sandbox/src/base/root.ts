// Locates the sandbox's root in the base, and finds the directory at which a path resolution
// starts.
import {
  absolutePath,
  attempt,
  callAndAwait,
  declaredSyntax,
  exceedsBytes,
  failed,
  joinPath,
  MAX_NAME_BYTES,
  runEagerly,
  runSync,
  runWithoutYielding,
  throwErrno,
  WINDOWS_PATHS,
  type FileSystem,
  type Task,
  type TaskFs,
} from '@treeport/fs';
import { directoryWithoutStat, isPosixPath, type HostEntry } from './host-entry.ts';
import type { LookupCache } from './lookup-cache.ts';

/** Matches a path component that is empty, `.` or `..`. */
const DOT_OR_EMPTY_COMPONENT = /(?:^|\/)\.{0,2}(?:\/|$)/;

/** The sandbox's `/`. Each call checks that no symlink has redirected it to another directory. */
export class SandboxRoot {
  readonly #io: TaskFs;
  readonly #lookupCache: LookupCache;
  /** The configured root, made absolute. A promise while a base without `sync` works that out. */
  readonly #absolutePath: string | Promise<string>;
  /** The root's real path, fixed by the first call that finds it, and its latest id. */
  #resolved: { readonly hostPath: string; readonly id: string | undefined } | undefined;

  constructor(base: FileSystem, io: TaskFs, rootPath: string, lookupCache: LookupCache) {
    this.#io = io;
    this.#lookupCache = lookupCache;
    // The root need not exist yet, but a later change of the working directory must not move it.
    const isAbsolute = rootPath.startsWith('/') && declaredSyntax(base) !== WINDOWS_PATHS;
    this.#absolutePath = isAbsolute
      ? rootPath
      : base.sync
        ? runSync(toAbsolutePath(io, rootPath))
        : runWithoutYielding(runEagerly, toAbsolutePath(io, rootPath));
  }

  /** The root's real path in the base. Available once `start` has succeeded. */
  get hostPath(): string {
    return this.#resolved!.hostPath;
  }

  get entry(): HostEntry {
    return directoryWithoutStat('/', this.hostPath);
  }

  /** Returns the directory from which to resolve a path, and the rest of that path. */
  *start(path: string): Task<[HostEntry, string]> {
    return (
      (this.#resolved && (yield* this.#startAtParent(path))) ?? [yield* this.#statRoot(), path]
    );
  }

  *#statRoot(): Task<HostEntry> {
    const cached = this.#lookupCache.get('/');
    if (cached) return cached;
    const known = this.#resolved;
    const hostPath =
      known?.hostPath ?? (yield* this.#io.realpath(yield* callAndAwait(() => this.#absolutePath)));
    const stat = yield* this.#io.lstat(hostPath);
    if (stat.type !== 'directory') throwErrno('ENOTDIR');
    // The root may be deleted and created again, but its path must not lead through a symlink now.
    const isReplaced = known !== undefined && known.id !== stat.id;
    if (isReplaced && (yield* this.#io.realpath(hostPath)) !== hostPath) throwErrno('ENOENT');
    this.#resolved = { hostPath, id: stat.id };
    return this.#lookupCache.add({ path: '/', hostPath, type: 'directory', stat });
  }

  /**
   * The fast path. If the parent's host path is its own `realpath`, no ancestor is a symlink, which
   * one call proves at any depth. Otherwise returns undefined, and the path is resolved one
   * component at a time.
   */
  *#startAtParent(path: string): Task<[HostEntry, string] | undefined> {
    const relative = path.startsWith('/') ? path.slice(1) : path;
    const cut = relative.lastIndexOf('/');
    if (cut < 0 || DOT_OR_EMPTY_COMPONENT.test(relative) || !isPosixPath(this.hostPath))
      return undefined;
    const [directory, name] = [relative.slice(0, cut), relative.slice(cut + 1)];
    if (exceedsBytes(name, MAX_NAME_BYTES)) return undefined;
    const cached = this.#lookupCache.get(`/${directory}`);
    if (cached?.type === 'directory') return [cached, name];
    const hostPath = joinPath(this.hostPath, directory);
    const isReal = (yield* attempt(this.#io.realpath(hostPath))) === hostPath;
    return isReal
      ? [this.#lookupCache.add(directoryWithoutStat(`/${directory}`, hostPath)), name]
      : undefined;
  }
}

function* toAbsolutePath(io: TaskFs, rootPath: string): Task<string> {
  const path = yield* attempt(absolutePath(io, rootPath));
  return failed(path) ? rootPath : path;
}
