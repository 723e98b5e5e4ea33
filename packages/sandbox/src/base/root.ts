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

/** Finds a name that is empty, `.` or `..`. */
const DOT_OR_EMPTY_COMPONENT = /(?:^|\/)\.{0,2}(?:\/|$)/;

/** The sandbox's `/` in the base, and where each call starts from. */
export class SandboxRoot {
  readonly #io: TaskFs;
  readonly #lookupCache: LookupCache;
  readonly #absolutePath: string | Promise<string>;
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

  /** Known once a call has started. */
  get hostPath(): string {
    return this.#resolved!.hostPath;
  }

  get entry(): HostEntry {
    return directoryWithoutStat('/', this.hostPath);
  }

  /** The directory from which to resolve a path, and the rest of that path. */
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
    // The root may have been made anew since the last call, but no link may have come in its way.
    const isReplaced = known !== undefined && known.id !== stat.id;
    if (isReplaced && (yield* this.#io.realpath(hostPath)) !== hostPath) throwErrno('ENOENT');
    this.#resolved = { hostPath, id: stat.id };
    return this.#lookupCache.add({ path: '/', hostPath, type: 'directory', stat });
  }

  /**
   * A directory that is its own real path has no link on the way, which one call shows at any depth.
   * Any other answer is thrown away, and the path is resolved name by name.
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
