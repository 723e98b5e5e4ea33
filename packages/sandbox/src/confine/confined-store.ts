// The sandbox's `InodeStore`: maps each node-level operation to a call on the base. Most methods
// are documented on that interface.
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
import type { LookupCache } from '../base/lookup-cache.ts';
import { followingCall, RaceGuard, type BaseCall } from '../base/race-guard.ts';
import type { SandboxRoot } from '../base/root.ts';
import type { AccessPolicy } from '../policy/access-policy.ts';
import { copyBytes, type Quota } from '../quota/quota.ts';
import { BaseWriter } from './base-writer.ts';

/** The state and dependencies of one sandbox. */
export interface SandboxContext {
  /** The base's operations, guarded by `serial`. */
  readonly io: TaskFs;
  readonly traits: Traits | undefined;
  /** The base's `preflight` hook, if it has one. */
  readonly preflight: Preflight | undefined;
  /** The base's `noteResolution` hook, if it is or wraps an overlay. */
  readonly noteResolution: NoteResolution | undefined;
  readonly root: SandboxRoot;
  readonly lookupCache: LookupCache;
  readonly serial: Serial;
  readonly quota: Quota | undefined;
  readonly policy: AccessPolicy | undefined;
  readonly readOnly: boolean;
}

/**
 * Exposes a directory of the base. `posixTaskFs` has already resolved symlinks and `..`, so the
 * base only receives host paths that cannot lead outside the root.
 */
export class ConfinedStore implements InodeStore<HostEntry> {
  readonly #io: TaskFs;
  readonly #basePreflight: Preflight | undefined;
  readonly #baseNoteResolution: NoteResolution | undefined;
  readonly #root: SandboxRoot;
  readonly #lookupCache: LookupCache;
  readonly #serial: Serial;
  readonly #writer: BaseWriter;
  readonly #readOnly: boolean;
  readonly #raceGuard: RaceGuard;

  constructor(context: SandboxContext) {
    const { io, preflight, root, lookupCache, serial, quota, policy, readOnly } = context;
    this.#baseNoteResolution = context.noteResolution;
    this.#io = io;
    this.#basePreflight = preflight;
    this.#root = root;
    this.#lookupCache = lookupCache;
    this.#serial = serial;
    this.#readOnly = readOnly;
    this.#raceGuard = new RaceGuard(serial, lookupCache);
    this.#writer = new BaseWriter({
      io,
      root,
      serial,
      quota,
      policy,
      raceGuard: this.#raceGuard,
    });
  }

  start(path: string) {
    this.#serial.beginRead();
    return this.#root.start(path);
  }

  *startTarget(target: string, directory: HostEntry): Task<[HostEntry, string]> {
    return [target.startsWith('/') ? this.#root.entry : directory, target];
  }

  *lookup(directory: HostEntry, name: string): Task<HostEntry | undefined> {
    const hostPath = hostPathOf({ directory, name });
    const path = joinPath(directory.path, name);
    const cached = this.#lookupCache.get(path);
    if (cached?.stat) return cached;
    const stat = yield* ignoreEnoent(this.#io.lstat(hostPath));
    return stat && this.#lookupCache.add({ path, hostPath, type: stat.type, stat });
  }

  /**
   * Reports a read to an overlay below. A `stat` needs no event: the overlay saw `lookup`'s
   * `lstat`.
   */
  *recordLookup({ purpose, links = [], missing }: Lookup<HostEntry>): Task {
    if (purpose !== 'read') return;
    for (const link of links) yield* this.#noteStep('read-link', link);
    if (missing) yield* this.#noteStep('missing', missing);
  }

  *recordWrite({ directory, name, links = [] }: ResolvedPath<HostEntry>): Task {
    let isRedirected = false;
    for (const link of links) if (yield* this.#noteStep('write-link', link)) isRedirected = true;
    if (isRedirected) yield* this.#noteStep('redirected', { directory, name, rest: '' });
  }

  /** Forwards an event to the base's hook, with its path translated to a host path. */
  *noteResolution(event: ResolutionEvent): Task<boolean> {
    const path = joinPath(this.#root.hostPath, event.path.slice(1));
    return (
      this.#baseNoteResolution !== undefined &&
      (yield* this.#baseNoteResolution({ ...event, path }))
    );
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

  /** Compares only paths. Hard links and case-only renames are left to the base. */
  isSameFile(a: HostEntry, b: HostEntry): boolean {
    return a.path === b.path;
  }

  *assertSameDevice(from: HostEntry, to: HostEntry): Task {
    if (this.#basePreflight)
      yield* this.#basePreflight({ kind: 'cross-directory', path: from.hostPath, to: to.hostPath });
  }

  /** Implements the `preflight` hook: checks `readOnly`, and forwards to the base's hook. */
  *preflight(change: PlannedChange): Task {
    if (this.#readOnly && change.kind !== 'cross-directory') throwErrno('EROFS');
    if (!this.#basePreflight) return;
    const [{ hostPath }] = yield* this.#root.start('/');
    const inBase = (path: string) => (path === '/' ? hostPath : joinPath(hostPath, path.slice(1)));
    yield* this.#basePreflight(mapPaths(change, inBase));
  }

  *checkAccess({ hostPath }: HostEntry, permission: Permission, isUsedNext = false): Task {
    if (this.#readOnly && isWritePermission(permission)) throwErrno('EROFS');
    // The base call that follows makes the same check.
    if (isUsedNext) return;
    if (permission === 'search') yield* this.#io.lstat(joinPath(hostPath, '.'));
    else if (permission !== 'own' && this.#io.access)
      yield* this.#raceGuard.read(hostPath, this.#io.access(hostPath, permission));
  }

  /** Runs a task that reads or writes the file at its host path, guarded against a symlink race. */
  onHostPath<T>({ hostPath }: HostEntry, permission: 'read' | 'write', task: Task<T>): Task<T> {
    const raceGuard = this.#raceGuard;
    return permission === 'read'
      ? raceGuard.read(hostPath, this.#serial.guardRead(task))
      : raceGuard.write(followingCall(hostPath), task);
  }

  *stat(node: HostEntry): Task<Stat> {
    return node.stat ?? (yield* this.#io.lstat(node.hostPath));
  }

  *list({ hostPath }: HostEntry) {
    return [...(yield* this.#raceGuard.read(hostPath, this.#io.readdir(hostPath)))];
  }

  /** Without the base's `readlink` a symlink cannot be followed safely, so this throws `EACCES`. */
  readlink(link: HostEntry): Task<string> {
    return (this.#io.readlink ?? throwErrno('EACCES'))(link.hostPath);
  }

  read(file: HostEntry) {
    const reading = this.#raceGuard.read(file.hostPath, this.#io.readFile(file.hostPath));
    // A FIFO's reader waits for its writer, so taking the file lock would deadlock.
    return file.type === 'file'
      ? this.#raceGuard.withFileLock(file.hostPath, false, reading)
      : reading;
  }

  flush({ hostPath }: HostEntry) {
    return this.#raceGuard.read(hostPath, this.#io.flush!(hostPath));
  }

  capabilities({ hostPath }: HostEntry) {
    return this.#raceGuard.read(hostPath, this.#io.capabilities!(hostPath));
  }

  write(
    resolved: ResolvedPath<HostEntry>,
    callerBytes: Uint8Array,
    mode: number,
    exclusive: boolean,
  ): Task {
    const bytes = copyBytes(callerBytes);
    const write = (path: string, mustBeNew: boolean) =>
      this.#io.writeFile(path, bytes, { mode, exclusive: mustBeNew });
    return this.#writer.createOrOverwrite(resolved, bytes.length, exclusive, write);
  }

  copy({ hostPath: from, stat }: HostEntry, resolved: ResolvedPath<HostEntry>): Task {
    // `copyFile` has no exclusive mode, so it cannot be made safe against an arriving symlink.
    const copy = (path: string, mustBeNew: boolean) =>
      mustBeNew ? throwErrno('EBUSY') : this.#io.copyFile!(from, path);
    return this.#writer.createOrOverwrite(resolved, stat!.size, false, copy, from);
  }

  *open(resolved: ResolvedPath<HostEntry>, flags: OpenFlags): Task<TaskOpenFile> {
    const open = (path: string, exclusive: boolean) =>
      this.#io.openFile!(path, { ...flags, exclusive });
    const file = yield* this.#writer.open(resolved, flags, open);
    const rejectWrite = () => throwErrno('EROFS');
    const setters = { chmod: rejectWrite, setOwner: rejectWrite, setTimes: rejectWrite };
    if (this.#readOnly) return { ...file, ...setters };
    return { ...file, chmod: (mode) => this.#writer.changeMode({ paths: [] }, file.chmod(mode)) };
  }

  openSequential(resolved: ResolvedPath<HostEntry>, flags: OpenFlags): Task<SequentialFile> {
    const io = this.#io;
    return this.#writer.open(resolved, flags, function* (path, exclusive): Task<SequentialFile> {
      const handle = yield* io.open!(path, flags.read ? 'r' : exclusive ? 'wx' : 'w');
      return {
        ...handle,
        read: (buffer) => handle.read(buffer),
        write: (bytes) => handle.write(bytes),
      };
    });
  }

  makeDirectory(resolved: ResolvedPath<HostEntry>, mode: number): Task {
    const path = hostPathOf(resolved);
    return this.#writer.addEntry({ paths: [path] }, this.#io.mkdir(path, { mode }));
  }

  makeSymlink(resolved: ResolvedPath<HostEntry>, target: string): Task {
    const path = hostPathOf(resolved);
    const call = { paths: [path], places: { path, isSymlink: true } };
    return this.#writer.addEntry(call, this.#io.symlink!(target, path));
  }

  makeHardLink(node: HostEntry, resolved: ResolvedPath<HostEntry>): Task {
    const linking = this.#io.link!(node.hostPath, hostPathOf(resolved));
    return this.#writer.addEntry(renameOrLinkCall(node, resolved), linking, node);
  }

  move(node: HostEntry, resolved: ResolvedPath<HostEntry>): Task {
    const renaming = this.#io.rename(node.hostPath, hostPathOf(resolved));
    // A rename onto a hard link or a case alias of the same file frees nothing.
    const isOther = resolved.node && identityOf(resolved.node) !== identityOf(node);
    const replaced = isOther ? resolved.node : undefined;
    return this.#writer.removeEntry(replaced, renameOrLinkCall(node, resolved), renaming);
  }

  remove(node: HostEntry): Task {
    const removal = node.type === 'directory' ? this.#io.rmdir : this.#io.unlink;
    return this.#writer.removeEntry(node, { paths: [node.hostPath] }, removal(node.hostPath));
  }

  setMode({ hostPath }: HostEntry, mode: number): Task {
    return this.#writer.changeMode(followingCall(hostPath), this.#io.chmod!(hostPath, mode));
  }

  setMtime({ hostPath }: HostEntry, mtimeMs: number): Task {
    return this.#raceGuard.write(followingCall(hostPath), this.#io.setMtime!(hostPath, mtimeMs));
  }

  setTimes({ hostPath }: HostEntry, times: Times): Task {
    return this.#raceGuard.write({ paths: [hostPath] }, this.#io.setTimes!(hostPath, times));
  }

  setOwner({ hostPath }: HostEntry, owner: Owner): Task {
    return this.#raceGuard.write({ paths: [hostPath] }, this.#io.setOwner!(hostPath, owner));
  }
}

/** Describes a rename or a hard link, either of which may put a symlink at the new path. */
function renameOrLinkCall(node: HostEntry, resolved: ResolvedPath<HostEntry>): BaseCall {
  const path = hostPathOf(resolved);
  const mayBeOrHoldSymlink = node.type === 'symlink' || node.type === 'directory';
  const places = mayBeOrHoldSymlink ? { path, isSymlink: node.type === 'symlink' } : undefined;
  return { paths: [node.hostPath, path], places };
}
