import type { Attributes } from '@treeport/changeset';
import {
  attempt,
  EMPTY_CONTENT,
  encodeName,
  failed,
  foldName,
  isWritePermission,
  newDirectoryMode,
  nodeAt,
  normalizePath,
  resolve,
  sizeOf,
  statWith,
  storedMode,
  throwErrno,
  toMemoryContent,
  type Content,
  type Endpoint,
  type EntryType,
  type InodeStore,
  type Lookup,
  type OpenFlags,
  type Owner,
  type Permission,
  type ResolvedPath,
  type Stat,
  type Task,
  type Times,
} from '@treeport/fs';
import { PathStarts } from '../base/path-roots.ts';
import { areApart } from '../base/permissions.ts';
import type { Foresight } from '../base/preflight.ts';
import { demandToLink, demandToName, groundOf, kept } from '../base/volumes.ts';
import { areAliases, mayHaveOtherSpelling, nameKeyOn } from '../layer/case-folding.ts';
import type { Name } from '../layer/inode.ts';
import { rememberListings } from '../layer/upper-layer.ts';
import { OpenInode } from './open-inode.ts';
import { noteChange, noteLookup, readWhole, witness } from './read-tracking.ts';
import type { Lasting, Session } from './session.ts';

/**
 * The store of an overlay: it reads through to the base and keeps every change in its layer. Each
 * change waits for all that it needs first, and is then made in one go after `serial.act()`.
 */
export class OverlayStore implements InodeStore<Name> {
  /** Each of these sets gets the id of every file that the overlay describes. */
  readonly listeners = new Set<Set<Stat['id']>>();
  session: Session;
  readonly #base: Endpoint;
  readonly #lasting: Lasting;
  readonly #starts: PathStarts;
  readonly #umask: number;
  readonly #foresight: Foresight | undefined;

  constructor(session: Session, lasting: Lasting) {
    this.session = session;
    this.#base = session.layer.sides[0];
    this.#lasting = lasting;
    this.#foresight = lasting.foresight;
    this.#starts = new PathStarts(this.#base, () =>
      lasting.isLive ? lasting.serial.current : this,
    );
    this.#umask = this.#base.fs.traits?.umask ?? 0o022;
  }

  *start(path: string): Task<[Name, string]> {
    const [root, rest] =
      (yield* this.#starts.ofAbsolute(path)) ?? (yield* this.#starts.ofRelative(path));
    return [this.session.layer.roots.get(root) ?? (yield* this.session.view.root(root)), rest];
  }

  normalize(path: string): Task<string> {
    return normalizePath(this.#base, path);
  }

  *startTarget(target: string, directory: Name): Task<[Name, string]> {
    const rooted = yield* this.#starts.ofAbsolute(target);
    return rooted ? [yield* this.session.view.root(rooted[0]), rooted[1]] : [directory, target];
  }

  lookup(directory: Name, name: string, isLast: boolean) {
    this.#lasting.serial.validate();
    this.#lasting.rights.demandToSearch(directory);
    const isPlain = directory.drive && !mayHaveOtherSpelling(directory.drive, name);
    return isPlain
      ? this.session.view.child(directory, name, isLast)
      : this.#lookupOnDrive(directory, name, isLast);
  }

  *#lookupOnDrive(directory: Name, name: string, isLast: boolean): Task<Name | undefined> {
    const { drives, view } = this.session;
    const isFolded = mayHaveOtherSpelling(yield* drives.of(directory), name);
    const listed = isFolded ? yield* drives.spell(directory, name) : name;
    this.#lasting.serial.validate();
    return yield* view.child(directory, listed, isLast);
  }

  peek(directory: Name, name: string): Name | undefined {
    this.#lasting.rights.demandToSearch(directory);
    return this.session.view.known(directory, name);
  }

  *noteLookup(lookup: Lookup<Name>): Task {
    noteLookup(this.session.layer, lookup);
  }

  *noteChange(place: ResolvedPath<Name>): Task {
    this.#lasting.serial.validate();
    noteChange(this.session.layer, place);
  }

  parentOf(directory: Name): Name {
    return directory.parent ?? directory;
  }

  pathOf(name: Name): string {
    return name.path;
  }

  *realPathOf(name: Name): Task<string> {
    yield* this.session.view.confirmWay(name);
    return name.path;
  }

  typeOf(name: Name): EntryType {
    return name.inode.stat.type;
  }

  isSameFile(a: Name, b: Name): boolean {
    return a.inode === b.inode || (a.parent === b.parent && a.name === b.name) || areAliases(a, b);
  }

  *assertSameDevice(from: Name, to: Name): Task {
    if (areApart(from.inode, to.inode)) throwErrno('EXDEV');
    if (this.#foresight) yield* this.#foresight.pass(from, to);
  }

  *checkAccess(name: Name, right: Permission): Task {
    const { view } = this.session;
    if (isWritePermission(right)) this.session.demandOpen('EROFS');
    if (view.isInDoubt(name)) yield* view.confirm(name);
    // On a drive without owners, what may be set does not depend on whose the entry seems to be.
    const isShared = right === 'own' && (yield* this.session.drives.of(name)).owners === false;
    yield* this.#lasting.rights.demand(name.inode, right);
    if (right === 'own' && !isShared) this.#lasting.rights.demandToOwn(name.inode);
  }

  *stat(name: Name): Task<Stat> {
    const { view } = this.session;
    if (view.isInDoubt(name)) yield* view.confirm(name);
    const { stat } = name.inode;
    for (const ids of this.listeners) ids.add(stat.id);
    return statWith(stat);
  }

  list(directory: Name) {
    return this.session.view.list(directory);
  }

  *readlink({ inode }: Name): Task<string> {
    const { io } = this.#base;
    return inode.target ?? (yield* (io.readlink ?? io.realpath)(inode.origin!.path));
  }

  read({ inode }: Name): Task<Uint8Array> {
    return readWhole(this.session.layer, this.#lasting, inode);
  }

  *capabilities(name: Name) {
    const ground = groundOf(name);
    const found = yield* this.#base.io.capabilities!(ground.basePath!);
    return found.isMountPoint && ground !== name ? { ...found, isMountPoint: false } : found;
  }

  *flush(): Task {
    this.session.layer.durable = true;
  }

  *write(place: ResolvedPath<Name>, bytes: Uint8Array, mode: number): Task {
    yield* this.#fill(place, toMemoryContent(new Uint8Array(bytes)), mode);
  }

  *open(place: ResolvedPath<Name>, { read, write, truncate, mode }: OpenFlags, jumps = true) {
    if (write) refuseSpecial(place.node);
    if (write && place.node) yield* witness(this.session.layer, this.#lasting, place.node);
    const name =
      truncate || !place.node ? yield* this.#fill(place, EMPTY_CONTENT, mode) : place.node;
    this.#lasting.serial.beginWrite();
    if (read && !truncate && !name.children) this.session.layer.noteRead(name.inode);
    return yield* new OpenInode(this.session, name, jumps).open(read);
  }

  openSequential(place: ResolvedPath<Name>, opening: OpenFlags) {
    return this.open(place, opening, false);
  }

  *copy(file: Name, place: ResolvedPath<Name>): Task {
    const { inode } = file;
    yield* this.adopt(place, yield* this.contentToCopy(file), inode.stat.mode);
    this.session.layer.noteRead(inode);
  }

  *contentToCopy(file: Name): Task<Content> {
    const { layer } = this.session;
    yield* witness(layer, this.#lasting, file);
    return layer.contentToCopy(file.inode);
  }

  /** Makes the file at `place` a copy of content that lies anywhere, without reading it. */
  *adopt(place: ResolvedPath<Name>, content: Content, wanted: number): Task<Name> {
    const file = yield* this.#fill(place, content, wanted);
    const { inode } = file;
    const mode = storedMode(place.directory.drive ?? {}, 'file', wanted, inode.stat.mode);
    inode.hasDefaultMode = false;
    if (inode.stat.mode !== mode) this.session.edits.set(inode, { mode });
    return file;
  }

  /** An overlay's `resetMode`. */
  *resetMode(path: string): Task {
    const file = nodeAt(this, yield* resolve(this, path, 'never'));
    yield* this.setMode(file, 0o666 & ~this.#umask);
    file.inode.hasDefaultMode = true;
  }

  *makeDirectory(place: ResolvedPath<Name>, requested: number): Task {
    demandToName(place);
    if (this.#foresight) yield* this.#foresight.make(place, 'directory');
    const mode = newDirectoryMode(requested, this.#umask, place.directory.inode.stat.mode);
    this.#act().create(place, 'directory', mode, 0).inode.hasDefaultMode = requested === 0o777;
  }

  *makeSymlink(place: ResolvedPath<Name>, target: string): Task {
    demandToName(place);
    demandToLink(place, 'symlinks');
    if (this.#foresight) yield* this.#foresight.make(place, 'symlink');
    this.#act().create(place, 'symlink', 0o777, encodeName(target).length).inode.target = target;
  }

  *makeHardLink(name: Name, place: ResolvedPath<Name>): Task {
    demandToName(place);
    demandToLink(place, 'hardLinks');
    if (this.#foresight) yield* this.#foresight.addName(name, place);
    this.#act().addName(name, place);
  }

  *move(name: Name, place: ResolvedPath<Name>): Task {
    demandToName(place);
    this.#lasting.rights.demandToRemove(name);
    if (this.#foresight) yield* this.#foresight.move(name, place);
    if (place.node) yield* this.#demandRemovable(place.node);
    if (name.children && name.basePath !== undefined && !this.#base.fs.sync) {
      yield* rememberListings(this.session.layer, name.basePath);
    }
    const edits = this.#act();
    if (place.node) edits.remove(place.node);
    edits.move(name, place);
  }

  *renameCase(name: Name, place: ResolvedPath<Name>): Task {
    if (name.parent !== place.directory || name.name === place.name) return;
    const { drive = {} } = place.directory;
    const key = drive.ignoresCase ? foldName : nameKeyOn(drive);
    const isUndeclared = !!place.node && areAliases(name, place.node);
    if (!isUndeclared && key(name.name) !== key(place.name)) return;
    yield* this.checkAccess(place.directory, 'write');
    yield* this.move(name, { ...place, node: undefined });
    place.directory.hasRespelt ||= isUndeclared;
  }

  *remove(name: Name): Task {
    yield* this.#demandRemovable(name);
    this.#act().remove(name);
  }

  setMode(name: Name, mode: number): Task {
    return this.#set(name, { mode });
  }

  setMtime(name: Name, mtimeMs: number): Task {
    return this.#set(name, { mtimeMs });
  }

  setTimes(name: Name, times: Times): Task {
    return this.#set(name, times);
  }

  *setOwner(name: Name, owner: Owner): Task {
    const attributes = kept(yield* this.session.drives.of(name), name.inode.stat, owner);
    (yield* this.#actOn(name)).setOwner(name.inode, attributes);
  }

  *#set(name: Name, wanted: Attributes): Task {
    const attributes = kept(yield* this.session.drives.of(name), name.inode.stat, wanted);
    (yield* this.#actOn(name)).set(name.inode, attributes);
  }

  #act() {
    this.#lasting.serial.beginWrite();
    this.session.demandOpen('EROFS');
    return this.session.edits;
  }

  *#actOn(name: Name) {
    if (this.#foresight) yield* this.#foresight.alter(name);
    this.#lasting.serial.validate();
    if (!name.children) yield* this.session.view.gatherNames(name);
    if (name.gone) this.#lasting.serial.retry();
    return this.#act();
  }

  *#demandRemovable(name: Name): Task {
    this.#lasting.rights.demandToRemove(name);
    const isEmpty = !name.children || (yield* attempt(this.session.view.isEmpty(name)));
    // The base's own refusal, such as `EROFS`, takes precedence.
    if (this.#foresight) yield* this.#foresight.remove(name, isEmpty === false);
    if (failed(isEmpty)) throw isEmpty;
    if (!isEmpty) throwErrno('ENOTEMPTY');
    yield* witness(this.session.layer, this.#lasting, name);
  }

  *#fill(place: ResolvedPath<Name>, content: Content, mode: number): Task<Name> {
    if (place.node) {
      refuseSpecial(place.node);
      yield* witness(this.session.layer, this.#lasting, place.node);
      (yield* this.#actOn(place.node)).setContent(place.node.inode, content);
      return place.node;
    }
    demandToName(place);
    if (this.#foresight) yield* this.#foresight.make(place, 'file');
    const file = this.#act().create(place, 'file', mode & ~this.#umask, sizeOf(content));
    Object.assign(file.inode, { content, hasDefaultMode: mode === 0o666 });
    return file;
  }
}

function refuseSpecial(name: Name | undefined): void {
  if (name?.inode.stat.type === 'other')
    throwErrno('ENOTSUP', 'a FIFO or device cannot be held back');
}
