import { refuse } from '../errors.ts';
import { joinPath } from '../paths.ts';
import type { EntryType, Stat } from '../port.ts';
import { changesStorage, type Place, type Right, type Store } from '../posix/store.ts';
import type { Io } from '../task/io.ts';
import { attempt, unlessAbsent, type Task } from '../task/task.ts';
import type { ConfineOptions } from './confine-fs.ts';
import { Quota } from './quota.ts';

/** An entry as one call found it. No name on the way from the root to `hostPath` is a link. */
interface HostEntry {
  readonly path: string;
  readonly hostPath: string;
  readonly parent: HostEntry | undefined;
  readonly stat: Stat;
}

/**
 * A directory of the base as a store. Links and `..` are resolved above this, one name at a time,
 * so the base only ever gets paths that it cannot take to mean anywhere else.
 */
export class ConfinedStore implements Store<HostEntry> {
  readonly #io: Io;
  readonly #givenRoot: string;
  readonly #readOnly: boolean;
  readonly #quota: Quota;
  #root: HostEntry | undefined;

  constructor(io: Io, root: string, options: ConfineOptions) {
    this.#io = io;
    this.#givenRoot = root;
    this.#readOnly = options.readOnly ?? false;
    this.#quota = new Quota(io, options);
  }

  *start(path: string): Task<[HostEntry, string]> {
    const hostPath = this.#root?.hostPath ?? (yield* this.#io.realpath(this.#givenRoot));
    const stat = yield* this.#io.lstat(hostPath);
    if (stat.type !== 'directory') refuse('ENOTDIR');
    // The root may have been made anew since the last call, but no link may have come in its way.
    const isOther = this.#root !== undefined && this.#root.stat.id !== stat.id;
    if (isOther && (yield* this.#io.realpath(hostPath)) !== hostPath) refuse('ENOENT');
    this.#root = { path: '/', hostPath, parent: undefined, stat };
    return [this.#root, path];
  }

  *startTarget(target: string, directory: HostEntry): Task<[HostEntry, string]> {
    return [target.startsWith('/') ? this.#root! : directory, target];
  }

  *lookup(directory: HostEntry, name: string): Task<HostEntry | undefined> {
    const hostPath = this.#hostPathOf({ directory, name });
    const stat = yield* unlessAbsent(this.#io.lstat(hostPath));
    return stat && { path: joinPath(directory.path, name), hostPath, parent: directory, stat };
  }

  parentOf(directory: HostEntry): HostEntry {
    return directory.parent ?? directory;
  }

  pathOf(node: HostEntry): string {
    return node.path;
  }

  typeOf(node: HostEntry): EntryType {
    return node.stat.type;
  }

  *demand({ hostPath }: HostEntry, right: Right): Task {
    if (this.#readOnly && changesStorage(right)) refuse('EROFS');
    if (right === 'search') yield* this.#io.lstat(joinPath(hostPath, '.'));
    else if (right !== 'own' && this.#io.access) yield* this.#io.access(hostPath, right);
  }

  *stat(node: HostEntry): Task<Stat> {
    return node.stat;
  }

  *list(directory: HostEntry) {
    return [...(yield* this.#io.readdir(directory.hostPath))];
  }

  target(link: HostEntry): Task<string> {
    return (this.#io.readlink ?? refuse('EACCES'))(link.hostPath);
  }

  read(file: HostEntry) {
    return this.#io.readFile(file.hostPath);
  }

  openToRead(file: HostEntry) {
    return this.#io.open!(file.hostPath, 'r');
  }

  flush(node: HostEntry) {
    return this.#io.flush!(node.hostPath);
  }

  write(place: Place<HostEntry>, given: Uint8Array, mode: number, exclusive: boolean): Task {
    const bytes = snapshot(given);
    const options = { mode, exclusive };
    const writing = this.#io.writeFile(this.#hostPathOf(place), bytes, options);
    return this.#resize(place, bytes.length, writing);
  }

  copy(file: HostEntry, place: Place<HostEntry>): Task {
    const copying = this.#io.copyFile!(file.hostPath, this.#hostPathOf(place));
    return this.#resize(place, file.stat.size, copying);
  }

  *openToWrite(place: Place<HostEntry>, exclusive: boolean) {
    const hostPath = this.#hostPathOf(place);
    const opening = this.#io.open!(hostPath, exclusive ? 'wx' : 'w');
    const handle = yield* this.#resize(place, 0, opening);
    let id: string;
    try {
      id = identityOf({ hostPath, stat: yield* this.#io.lstat(hostPath) });
    } catch (error) {
      yield* attempt(handle.close());
      throw error;
    }
    const quota = this.#quota;
    const root = this.#root!.hostPath;
    const file = quota.opened(id);
    let position = 0;
    return {
      *write(given: Uint8Array): Task {
        const bytes = snapshot(given);
        const growth = bytes.length && Math.max(0, position + bytes.length - file.size);
        yield* quota.spend(root, growth, 0, handle.write(bytes));
        position += bytes.length;
        file.size += growth;
      },
      close(): Task {
        quota.closed(id, file);
        return handle.close();
      },
    };
  }

  makeDirectory(place: Place<HostEntry>, mode: number): Task {
    return this.#spend(0, 1, this.#io.mkdir(this.#hostPathOf(place), { mode }));
  }

  makeLink(place: Place<HostEntry>, target: string): Task {
    return this.#spend(0, 1, this.#io.symlink!(target, this.#hostPathOf(place)));
  }

  move(node: HostEntry, place: Place<HostEntry>): Task {
    const renaming = this.#io.rename(node.hostPath, this.#hostPathOf(place));
    // Onto another name or spelling of the same file, a rename frees nothing.
    const frees = place.node && identityOf(place.node) !== identityOf(node);
    return frees ? this.#free(place.node, renaming) : renaming;
  }

  remove(node: HostEntry): Task {
    const { rmdir, unlink } = this.#io;
    return this.#free(node, (node.stat.type === 'directory' ? rmdir : unlink)(node.hostPath));
  }

  setMode(node: HostEntry, mode: number): Task {
    return this.#io.chmod!(node.hostPath, mode);
  }

  setMtime(node: HostEntry, mtimeMs: number): Task {
    return this.#io.setMtime!(node.hostPath, mtimeMs);
  }

  #hostPathOf({ directory, name }: Pick<Place<HostEntry>, 'directory' | 'name'>): string {
    // Windows reads these as a separator, a drive or a stream, and drops a final dot or blank.
    const isPosixHost = /^\/(?!\/)/.test(directory.hostPath);
    if (!isPosixHost && /[\\:]|[. ]$/.test(name)) refuse('EINVAL');
    return joinPath(directory.hostPath, name);
  }

  #spend<T>(bytes: number, entries: number, write: Task<T>): Task<T> {
    return this.#quota.spend(this.#root!.hostPath, bytes, entries, write);
  }

  *#resize<T>({ node }: Place<HostEntry>, size: number, write: Task<T>): Task<T> {
    const result = yield* this.#spend(size - (node?.stat.size ?? 0), node ? 0 : 1, write);
    const open = node && this.#quota.openFile(identityOf(node));
    if (open) open.size = size;
    return result;
  }

  *#free(node: HostEntry, removal: Task): Task {
    const id = identityOf(node);
    const freesBytes = node.stat.type === 'file' && !this.#quota.openFile(id);
    yield* this.#spend(freesBytes ? -node.stat.size : 0, -1, removal);
    this.#quota.removed(id);
  }
}

function identityOf({ stat, hostPath }: Pick<HostEntry, 'stat' | 'hostPath'>): string {
  return stat.id ?? hostPath;
}

/** What was counted is what gets written, whatever the caller does with its buffer meanwhile. */
function snapshot(bytes: Uint8Array): Uint8Array {
  return new Uint8Array(bytes);
}
