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
import { isPosixPath, passedDirectory, type HostEntry } from './host-entry.ts';
import type { Glance } from './lookup-cache.ts';

/** Finds a name that is empty, `.` or `..`. */
const UNUSUAL_NAME = /(?:^|\/)\.{0,2}(?:\/|$)/;

/** The sandbox's `/` in the base, and where each call starts from. */
export class Root {
  readonly #io: TaskFs;
  readonly #glance: Glance;
  readonly #given: string | Promise<string>;
  #found: { readonly hostPath: string; readonly id: string | undefined } | undefined;

  constructor(base: FileSystem, io: TaskFs, given: string, glance: Glance) {
    this.#io = io;
    this.#glance = glance;
    // The root need not exist yet, but a later change of the working directory must not move it.
    const isAbsolute = given.startsWith('/') && declaredSyntax(base) !== WINDOWS_PATHS;
    this.#given = isAbsolute
      ? given
      : base.sync
        ? runSync(anchor(io, given))
        : runWithoutYielding(runEagerly, anchor(io, given));
  }

  /** Known once a call has started. */
  get hostPath(): string {
    return this.#found!.hostPath;
  }

  get entry(): HostEntry {
    return passedDirectory('/', this.hostPath);
  }

  /** The directory from which to resolve a path, and the rest of that path. */
  *start(path: string): Task<[HostEntry, string]> {
    return (this.#found && (yield* this.#skipAhead(path))) ?? [yield* this.#look(), path];
  }

  *#look(): Task<HostEntry> {
    const seen = this.#glance.recall('/');
    if (seen) return seen;
    const known = this.#found;
    const hostPath =
      known?.hostPath ?? (yield* this.#io.realpath(yield* callAndAwait(() => this.#given)));
    const stat = yield* this.#io.lstat(hostPath);
    if (stat.type !== 'directory') throwErrno('ENOTDIR');
    // The root may have been made anew since the last call, but no link may have come in its way.
    const isOther = known !== undefined && known.id !== stat.id;
    if (isOther && (yield* this.#io.realpath(hostPath)) !== hostPath) throwErrno('ENOENT');
    this.#found = { hostPath, id: stat.id };
    return this.#glance.note({ path: '/', hostPath, type: 'directory', stat });
  }

  /**
   * A directory that is its own real path has no link on the way, which one call shows at any depth.
   * Any other answer is thrown away, and the path is resolved name by name.
   */
  *#skipAhead(path: string): Task<[HostEntry, string] | undefined> {
    const relative = path.startsWith('/') ? path.slice(1) : path;
    const cut = relative.lastIndexOf('/');
    if (cut < 0 || UNUSUAL_NAME.test(relative) || !isPosixPath(this.hostPath)) return undefined;
    const [directory, name] = [relative.slice(0, cut), relative.slice(cut + 1)];
    if (exceedsBytes(name, MAX_NAME_BYTES)) return undefined;
    const seen = this.#glance.recall(`/${directory}`);
    if (seen?.type === 'directory') return [seen, name];
    const hostPath = joinPath(this.hostPath, directory);
    const isReal = (yield* attempt(this.#io.realpath(hostPath))) === hostPath;
    return isReal
      ? [this.#glance.note(passedDirectory(`/${directory}`, hostPath)), name]
      : undefined;
  }
}

function* anchor(io: TaskFs, given: string): Task<string> {
  const path = yield* attempt(absolutePath(io, given));
  return failed(path) ? given : path;
}
