import {
  ignoreEnoent,
  isWritePermission,
  joinPath,
  mapPaths,
  throwErrno,
  type EntryType,
  type InodeStore,
  type Lookup,
  type NoteResolution,
  type OpenFlags,
  type Owner,
  type Permission,
  type PlannedChange,
  type Preflight,
  type ResolutionEvent,
  type ResolutionPoint,
  type ResolvedPath,
  type SequentialFile,
  type Serial,
  type Stat,
  type Task,
  type TaskFs,
  type TaskOpenFile,
  type Times,
  type Traits,
} from '@treeport/fs';
import { hostPathOf, identityOf, parentOf, type HostEntry } from '../base/host-entry.ts';
import type { Glance } from '../base/lookup-cache.ts';
import { following, Traffic, type Use } from '../base/race-guard.ts';
import type { Root } from '../base/root.ts';
import type { Rules } from '../policy/access-policy.ts';
import { snapshot } from '../quota/counted-file.ts';
import type { Quota } from '../quota/quota.ts';
import { Writes } from './base-writer.ts';

export interface ConfinedParts {
  readonly io: TaskFs;
  readonly traits: Traits | undefined;
  /** The base's own. */
  readonly preflight: Preflight | undefined;
  /** The base's own, if an overlay is beneath it. */
  readonly noteResolution: NoteResolution | undefined;
  readonly root: Root;
  readonly glance: Glance;
  readonly serial: Serial;
  readonly quota: Quota | undefined;
  readonly rules: Rules | undefined;
  readonly readOnly: boolean;
}

/**
 * A directory of the base as a store. Links and `..` are resolved above this, so the base only ever
 * acts on paths that it cannot take to mean anywhere else.
 */
export class ConfinedStore implements InodeStore<HostEntry> {
  readonly #io: TaskFs;
  readonly #preflight: Preflight | undefined;
  readonly #noteInBase: NoteResolution | undefined;
  readonly #root: Root;
  readonly #glance: Glance;
  readonly #serial: Serial;
  readonly #writes: Writes;
  readonly #readOnly: boolean;
  readonly #traffic: Traffic;

  constructor(parts: ConfinedParts) {
    const { io, preflight, root, glance, serial, quota, rules, readOnly } = parts;
    this.#noteInBase = parts.noteResolution;
    this.#io = io;
    this.#preflight = preflight;
    this.#root = root;
    this.#glance = glance;
    this.#serial = serial;
    this.#readOnly = readOnly;
    this.#traffic = new Traffic(serial, glance);
    this.#writes = new Writes({ io, root, serial, quota, rules, traffic: this.#traffic });
  }

  start(path: string) {
    return this.#root.start(path);
  }

  *startTarget(target: string, directory: HostEntry): Task<[HostEntry, string]> {
    return [target.startsWith('/') ? this.#root.entry : directory, target];
  }

  *lookup(directory: HostEntry, name: string): Task<HostEntry | undefined> {
    const hostPath = hostPathOf({ directory, name });
    const path = joinPath(directory.path, name);
    this.#serial.validate();
    const seen = this.#glance.recall(path);
    if (seen?.stat) return seen;
    const stat = yield* ignoreEnoent(this.#io.lstat(hostPath));
    return stat && this.#glance.note({ path, hostPath, type: stat.type, stat });
  }

  /** A `stat` needs no event, since `lookup` has made one of the base. */
  *noteLookup({ purpose, links = [], missing }: Lookup<HostEntry>): Task {
    if (purpose !== 'read') return;
    for (const link of links) yield* this.#noteStep('read-link', link);
    if (missing) yield* this.#noteStep('missing', missing);
  }

  *noteChange({ directory, name, links = [] }: ResolvedPath<HostEntry>): Task {
    let isRedirected = false;
    for (const link of links) if (yield* this.#noteStep('write-link', link)) isRedirected = true;
    if (isRedirected) yield* this.#noteStep('redirected', { directory, name, rest: '' });
  }

  /** Passes on the event of a wrapper above this sandbox, which has resolved the path through it. */
  *noteResolution(event: ResolutionEvent): Task<boolean> {
    const path = joinPath(this.#root.hostPath, event.path.slice(1));
    return this.#noteInBase !== undefined && (yield* this.#noteInBase({ ...event, path }));
  }

  #noteStep(kind: ResolutionEvent['kind'], { directory, name, rest }: ResolutionPoint<HostEntry>) {
    return this.noteResolution({ kind, path: joinPath(directory.path, name), rest });
  }

  readonly parentOf = parentOf;

  pathOf(node: HostEntry): string {
    return node.path;
  }

  typeOf(node: HostEntry): EntryType {
    return node.type;
  }

  /** The base knows about hard links, and about a rename that changes only the case of a name. */
  isSameFile(a: HostEntry, b: HostEntry): boolean {
    return a.path === b.path;
  }

  *assertSameDevice(from: HostEntry, to: HostEntry): Task {
    if (this.#preflight)
      yield* this.#preflight({ kind: 'pass', path: from.hostPath, to: to.hostPath });
  }

  *preflight(intent: PlannedChange): Task {
    if (this.#readOnly && intent.kind !== 'pass') throwErrno('EROFS');
    if (!this.#preflight) return;
    const [{ hostPath }] = yield* this.#root.start('/');
    const inBase = (path: string) => (path === '/' ? hostPath : joinPath(hostPath, path.slice(1)));
    yield* this.#preflight(mapPaths(intent, inBase));
  }

  *checkAccess({ hostPath }: HostEntry, right: Permission, isUsedNext = false): Task {
    if (this.#readOnly && isWritePermission(right)) throwErrno('EROFS');
    if (isUsedNext) return;
    if (right === 'search') yield* this.#io.lstat(joinPath(hostPath, '.'));
    else if (right !== 'own' && this.#io.access)
      yield* this.#traffic.read(hostPath, this.#io.access(hostPath, right));
  }

  /** Runs a task that reads or writes the file at its host path, guarded against a symlink race. */
  onHostPath<T>({ hostPath }: HostEntry, right: 'read' | 'write', task: Task<T>): Task<T> {
    const traffic = this.#traffic;
    return right === 'read'
      ? traffic.read(hostPath, task)
      : traffic.write(following(hostPath), task);
  }

  *stat(node: HostEntry): Task<Stat> {
    return node.stat ?? (yield* this.#io.lstat(node.hostPath));
  }

  *list({ hostPath }: HostEntry) {
    return [...(yield* this.#traffic.read(hostPath, this.#io.readdir(hostPath)))];
  }

  readlink(link: HostEntry): Task<string> {
    return (this.#io.readlink ?? throwErrno('EACCES'))(link.hostPath);
  }

  read(file: HostEntry) {
    const reading = this.#traffic.read(file.hostPath, this.#io.readFile(file.hostPath));
    // The reader of a FIFO waits for its writer.
    return file.type === 'file' ? this.#traffic.inTurn(file.hostPath, false, reading) : reading;
  }

  flush({ hostPath }: HostEntry) {
    return this.#traffic.read(hostPath, this.#io.flush!(hostPath));
  }

  capabilities({ hostPath }: HostEntry) {
    return this.#traffic.read(hostPath, this.#io.capabilities!(hostPath));
  }

  write(place: ResolvedPath<HostEntry>, given: Uint8Array, mode: number, exclusive: boolean): Task {
    const bytes = snapshot(given);
    const write = (path: string, mustBeNew: boolean) =>
      this.#io.writeFile(path, bytes, { mode, exclusive: mustBeNew });
    return this.#writes.fill(place, bytes.length, exclusive, write);
  }

  copy({ hostPath: from, stat }: HostEntry, place: ResolvedPath<HostEntry>): Task {
    const copy = (path: string, mustBeNew: boolean) =>
      mustBeNew ? throwErrno('EBUSY') : this.#io.copyFile!(from, path);
    return this.#writes.fill(place, stat!.size, false, copy, from);
  }

  *open(place: ResolvedPath<HostEntry>, opening: OpenFlags): Task<TaskOpenFile> {
    const open = (path: string, exclusive: boolean) =>
      this.#io.openFile!(path, { ...opening, exclusive });
    const file = yield* this.#writes.open(place, opening, open);
    const refuseWrite = () => throwErrno('EROFS');
    const owned = { chmod: refuseWrite, setOwner: refuseWrite, setTimes: refuseWrite };
    if (this.#readOnly) return { ...file, ...owned };
    return { ...file, chmod: (mode) => this.#writes.changeMode({ paths: [] }, file.chmod(mode)) };
  }

  openSequential(place: ResolvedPath<HostEntry>, opening: OpenFlags): Task<SequentialFile> {
    const io = this.#io;
    return this.#writes.open(place, opening, function* (path, exclusive): Task<SequentialFile> {
      const handle = yield* io.open!(path, opening.read ? 'r' : exclusive ? 'wx' : 'w');
      return {
        ...handle,
        read: (buffer) => handle.read(buffer),
        write: (bytes) => handle.write(bytes),
      };
    });
  }

  makeDirectory(place: ResolvedPath<HostEntry>, mode: number): Task {
    const path = hostPathOf(place);
    return this.#writes.add({ paths: [path] }, this.#io.mkdir(path, { mode }));
  }

  makeSymlink(place: ResolvedPath<HostEntry>, target: string): Task {
    const path = hostPathOf(place);
    const use = { paths: [path], brings: { path, isLink: true } };
    return this.#writes.add(use, this.#io.symlink!(target, path));
  }

  makeHardLink(node: HostEntry, place: ResolvedPath<HostEntry>): Task {
    const linking = this.#io.link!(node.hostPath, hostPathOf(place));
    return this.#writes.add(passage(node, place), linking, node);
  }

  move(node: HostEntry, place: ResolvedPath<HostEntry>): Task {
    const renaming = this.#io.rename(node.hostPath, hostPathOf(place));
    // Onto another name or spelling of the same file, a rename frees nothing.
    const isOther = place.node && identityOf(place.node) !== identityOf(node);
    return this.#writes.free(isOther ? place.node : undefined, passage(node, place), renaming);
  }

  remove(node: HostEntry): Task {
    const removal = node.type === 'directory' ? this.#io.rmdir : this.#io.unlink;
    return this.#writes.free(node, { paths: [node.hostPath] }, removal(node.hostPath));
  }

  setMode({ hostPath }: HostEntry, mode: number): Task {
    return this.#writes.changeMode(following(hostPath), this.#io.chmod!(hostPath, mode));
  }

  setMtime({ hostPath }: HostEntry, mtimeMs: number): Task {
    return this.#traffic.write(following(hostPath), this.#io.setMtime!(hostPath, mtimeMs));
  }

  setTimes({ hostPath }: HostEntry, times: Times): Task {
    return this.#traffic.write({ paths: [hostPath] }, this.#io.setTimes!(hostPath, times));
  }

  setOwner({ hostPath }: HostEntry, owner: Owner): Task {
    return this.#traffic.write({ paths: [hostPath] }, this.#io.setOwner!(hostPath, owner));
  }
}

/** A rename or a hard link, either of which may carry a symbolic link to a new place. */
function passage(node: HostEntry, place: ResolvedPath<HostEntry>): Use {
  const path = hostPathOf(place);
  const mayLead = node.type === 'symlink' || node.type === 'directory';
  const brings = mayLead ? { path, isLink: node.type === 'symlink' } : undefined;
  return { paths: [node.hostPath, path], brings };
}
