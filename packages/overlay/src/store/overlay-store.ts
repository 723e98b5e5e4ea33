// The overlay's `InodeStore`: the node-level operations that `posixTaskFs` calls once it has
// resolved a path. Most methods are documented on that interface.
import type { EntryAttributes } from '@treeport/changeset';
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
import { PathRoots } from '../base/path-roots.ts';
import { areOnDifferentDevices } from '../base/permissions.ts';
import type { BasePreflight } from '../base/preflight.ts';
import {
  checkFilename,
  checkLinkSupport,
  nearestBaseDirectory,
  storedAttributes,
} from '../base/volumes.ts';
import { areCaseAliases, mayHaveCaseVariant, nameKeyOn } from '../layer/case-folding.ts';
import type { Dentry } from '../layer/inode.ts';
import { cacheListings } from '../layer/upper-layer.ts';
import { OpenInode } from './open-inode.ts';
import { hashIfRacy, markIfRedirected, readAndRecord, recordLookup } from './read-tracking.ts';
import type { LayerSession, OverlayContext } from './session.ts';

/**
 * Reads through to the base, and keeps every change in the upper layer. Each write does all its
 * waiting and checking first, and then edits the layer synchronously after `#beginEdit`.
 */
export class OverlayStore implements InodeStore<Dentry> {
  /** Each of these sets receives the id of every entry that is stat'ed: see `snapshotSource`. */
  readonly statObservers = new Set<Set<Stat['id']>>();
  session: LayerSession;
  readonly #base: Endpoint;
  readonly #context: OverlayContext;
  readonly #roots: PathRoots;
  readonly #umask: number;
  readonly #preflight: BasePreflight | undefined;

  constructor(session: LayerSession, context: OverlayContext) {
    this.session = session;
    this.#base = context.base;
    this.#context = context;
    this.#preflight = context.preflight;
    // The working directory is cached for one call, or for good in a dry run.
    this.#roots = new PathRoots(this.#base, () =>
      context.revalidates ? context.serial.current : this,
    );
    this.#umask = this.#base.fs.traits?.umask ?? 0o022;
  }

  *start(path: string): Task<[Dentry, string]> {
    this.#context.serial.beginRead();
    const [root, rest] =
      (yield* this.#roots.splitAbsolute(path)) ?? (yield* this.#roots.splitRelative(path));
    return [this.session.layer.roots.get(root) ?? (yield* this.session.view.root(root)), rest];
  }

  normalize(path: string): Task<string> {
    return normalizePath(this.#base, path);
  }

  *startTarget(target: string, directory: Dentry): Task<[Dentry, string]> {
    const rooted = yield* this.#roots.splitAbsolute(target);
    return rooted ? [yield* this.session.view.root(rooted[0]), rooted[1]] : [directory, target];
  }

  lookup(directory: Dentry, name: string, isLast: boolean) {
    this.#context.permissions.checkSearch(directory);
    const isPlain = directory.capabilities && !mayHaveCaseVariant(directory.capabilities, name);
    return isPlain
      ? this.session.view.lookup(directory, name, isLast)
      : this.#lookupFolded(directory, name, isLast);
  }

  /** The slow path of `lookup`: the volume is not known yet, or may store a case variant. */
  *#lookupFolded(directory: Dentry, name: string, isLast: boolean): Task<Dentry | undefined> {
    const { volumes, view } = this.session;
    const isFolded = mayHaveCaseVariant(yield* volumes.capabilitiesOf(directory), name);
    const storedName = isFolded ? yield* volumes.storedName(directory, name) : name;
    return yield* view.lookup(directory, storedName, isLast);
  }

  peek(directory: Dentry, name: string): Dentry | undefined {
    this.#context.permissions.checkSearch(directory);
    return this.session.view.cachedChild(directory, name);
  }

  *recordLookup(lookup: Lookup<Dentry>): Task {
    recordLookup(this.session.layer, lookup);
  }

  *recordWrite(resolved: ResolvedPath<Dentry>): Task {
    markIfRedirected(this.session.layer, resolved);
  }

  parentOf(directory: Dentry): Dentry {
    return directory.parent ?? directory;
  }

  pathOf(dentry: Dentry): string {
    return dentry.path;
  }

  *realPathOf(dentry: Dentry): Task<string> {
    yield* this.session.view.revalidateAncestors(dentry);
    return dentry.path;
  }

  typeOf(dentry: Dentry): EntryType {
    return dentry.inode.stat.type;
  }

  isSameFile(a: Dentry, b: Dentry): boolean {
    return (
      a.inode === b.inode || (a.parent === b.parent && a.name === b.name) || areCaseAliases(a, b)
    );
  }

  *assertSameDevice(from: Dentry, to: Dentry): Task {
    if (areOnDifferentDevices(from.inode, to.inode)) throwErrno('EXDEV');
    if (this.#preflight) yield* this.#preflight.checkSameDevice(from, to);
  }

  *checkAccess(dentry: Dentry, permission: Permission): Task {
    const { view } = this.session;
    if (isWritePermission(permission)) this.session.assertNotSealed('EROFS');
    if (view.needsRevalidation(dentry)) yield* view.revalidate(dentry);
    // A volume without owners, such as FAT, reports an owner but does not enforce it.
    const isOwnerless =
      permission === 'own' && (yield* this.session.volumes.capabilitiesOf(dentry)).owners === false;
    yield* this.#context.permissions.checkAccess(dentry.inode, permission);
    if (permission === 'own' && !isOwnerless)
      this.#context.permissions.checkOwnership(dentry.inode);
  }

  *stat(dentry: Dentry): Task<Stat> {
    const { view } = this.session;
    if (view.needsRevalidation(dentry)) yield* view.revalidate(dentry);
    const { stat } = dentry.inode;
    for (const ids of this.statObservers) ids.add(stat.id);
    return statWith(stat);
  }

  list(directory: Dentry) {
    return this.session.view.list(directory);
  }

  *readlink({ inode }: Dentry): Task<string> {
    const { io } = this.#base;
    // Without `readlink`, the symlink's real path serves as its target.
    return inode.symlinkTarget ?? (yield* (io.readlink ?? io.realpath)(inode.origin!.path));
  }

  read({ inode }: Dentry): Task<Uint8Array> {
    return readAndRecord(this.session.layer, this.#context, inode);
  }

  *capabilities(dentry: Dentry) {
    const baseDirectory = nearestBaseDirectory(dentry);
    const capabilities = yield* this.#base.io.capabilities!(baseDirectory.basePath!);
    return capabilities.isMountPoint && baseDirectory !== dentry
      ? { ...capabilities, isMountPoint: false }
      : capabilities;
  }

  *flush(): Task {
    this.session.layer.durable = true;
  }

  *write(resolved: ResolvedPath<Dentry>, bytes: Uint8Array, mode: number): Task {
    yield* this.#createOrOverwrite(resolved, toMemoryContent(new Uint8Array(bytes)), mode);
  }

  *open(
    resolved: ResolvedPath<Dentry>,
    { read, write, truncate, mode }: OpenFlags,
    isRandomAccess = true,
  ) {
    if (write) rejectSpecialFile(resolved.node);
    if (write && resolved.node) yield* hashIfRacy(this.session.layer, this.#context, resolved.node);
    const dentry =
      truncate || !resolved.node
        ? yield* this.#createOrOverwrite(resolved, EMPTY_CONTENT, mode)
        : resolved.node;
    // Even a read-only open must not be retried from here on, or it would leak a handle.
    this.#context.serial.beginWrite();
    if (read && !truncate && !dentry.children) this.session.layer.recordRead(dentry.inode);
    return yield* new OpenInode(this.session, dentry, isRandomAccess).open(read);
  }

  openSequential(resolved: ResolvedPath<Dentry>, flags: OpenFlags) {
    return this.open(resolved, flags, false);
  }

  *copy(file: Dentry, resolved: ResolvedPath<Dentry>): Task {
    const { inode } = file;
    yield* this.writeCopy(resolved, yield* this.contentToCopy(file), inode.stat.mode);
    this.session.layer.recordRead(inode);
  }

  /** Returns a file's content for a copy to keep, hashing a racy base file first. */
  *contentToCopy(file: Dentry): Task<Content> {
    const { layer } = this.session;
    yield* hashIfRacy(layer, this.#context, file);
    return layer.contentToCopy(file.inode);
  }

  /**
   * Creates or overwrites a file with `content`, without reading it, and sets its mode to `wanted`.
   */
  *writeCopy(resolved: ResolvedPath<Dentry>, content: Content, wanted: number): Task<Dentry> {
    const file = yield* this.#createOrOverwrite(resolved, content, wanted);
    const { inode } = file;
    const mode = storedMode(resolved.directory.capabilities ?? {}, 'file', wanted, inode.stat.mode);
    inode.hasDefaultMode = false;
    if (inode.stat.mode !== mode) this.session.editor.setAttributes(inode, { mode });
    return file;
  }

  /** Implements the `resetMode` hook: sets a file to the default mode of a new file. */
  *resetMode(path: string): Task {
    const file = nodeAt(this, yield* resolve(this, path, 'never'));
    yield* this.setMode(file, 0o666 & ~this.#umask);
    file.inode.hasDefaultMode = true;
  }

  *makeDirectory(resolved: ResolvedPath<Dentry>, requested: number): Task {
    checkFilename(resolved);
    if (this.#preflight) yield* this.#preflight.checkCreate(resolved, 'directory');
    const mode = newDirectoryMode(requested, this.#umask, resolved.directory.inode.stat.mode);
    const { inode } = this.#beginEdit().create(resolved, 'directory', mode, 0);
    inode.hasDefaultMode = requested === 0o777;
  }

  *makeSymlink(resolved: ResolvedPath<Dentry>, target: string): Task {
    checkFilename(resolved);
    checkLinkSupport(resolved, 'symlinks');
    if (this.#preflight) yield* this.#preflight.checkCreate(resolved, 'symlink');
    const size = encodeName(target).length;
    this.#beginEdit().create(resolved, 'symlink', 0o777, size).inode.symlinkTarget = target;
  }

  *makeHardLink(dentry: Dentry, resolved: ResolvedPath<Dentry>): Task {
    checkFilename(resolved);
    checkLinkSupport(resolved, 'hardLinks');
    if (this.#preflight) yield* this.#preflight.checkHardLink(dentry, resolved);
    this.#beginEdit().addHardLink(dentry, resolved);
  }

  *move(dentry: Dentry, resolved: ResolvedPath<Dentry>): Task {
    checkFilename(resolved);
    this.#context.permissions.checkRemove(dentry);
    if (this.#preflight) yield* this.#preflight.checkMove(dentry, resolved);
    if (resolved.node) yield* this.#checkRemovable(resolved.node);
    if (dentry.children && dentry.basePath !== undefined && !this.#base.fs.sync) {
      yield* cacheListings(this.session.layer, dentry.basePath);
    }
    const editor = this.#beginEdit();
    if (resolved.node) editor.remove(resolved.node);
    editor.move(dentry, resolved);
  }

  *renameCase(dentry: Dentry, resolved: ResolvedPath<Dentry>): Task {
    if (dentry.parent !== resolved.directory || dentry.name === resolved.name) return;
    const { capabilities = {} } = resolved.directory;
    const key = capabilities.ignoresCase ? foldName : nameKeyOn(capabilities);
    const isUndeclared = !!resolved.node && areCaseAliases(dentry, resolved.node);
    if (!isUndeclared && key(dentry.name) !== key(resolved.name)) return;
    yield* this.checkAccess(resolved.directory, 'write');
    yield* this.move(dentry, { ...resolved, node: undefined });
    resolved.directory.hasCaseRename ||= isUndeclared;
  }

  *remove(dentry: Dentry): Task {
    yield* this.#checkRemovable(dentry);
    this.#beginEdit().remove(dentry);
  }

  setMode(dentry: Dentry, mode: number): Task {
    return this.#setAttributes(dentry, { mode });
  }

  setMtime(dentry: Dentry, mtimeMs: number): Task {
    return this.#setAttributes(dentry, { mtimeMs });
  }

  setTimes(dentry: Dentry, times: Times): Task {
    return this.#setAttributes(dentry, times);
  }

  *setOwner(dentry: Dentry, owner: Owner): Task {
    const capabilities = yield* this.session.volumes.capabilitiesOf(dentry);
    const attributes = storedAttributes(capabilities, dentry.inode.stat, owner);
    (yield* this.#beginEditOf(dentry)).setOwner(dentry.inode, attributes);
  }

  *#setAttributes(dentry: Dentry, wanted: EntryAttributes): Task {
    const capabilities = yield* this.session.volumes.capabilitiesOf(dentry);
    const attributes = storedAttributes(capabilities, dentry.inode.stat, wanted);
    (yield* this.#beginEditOf(dentry)).setAttributes(dentry.inode, attributes);
  }

  /** Ends the call's read phase and returns the editor. The caller must not wait after this. */
  #beginEdit() {
    this.#context.serial.beginWrite();
    this.session.assertNotSealed('EROFS');
    return this.session.editor;
  }

  /**
   * Like `#beginEdit`, for modifying an existing inode: runs the preflight and finds hard links.
   */
  *#beginEditOf(dentry: Dentry) {
    if (this.#preflight) yield* this.#preflight.checkModify(dentry);
    if (!dentry.children) yield* this.session.view.findHardLinks(dentry);
    // The search for hard links may have found this very dentry stale.
    if (dentry.detached) this.#context.serial.retry();
    return this.#beginEdit();
  }

  /** Checks that an entry may be removed or replaced, and hashes it if its timestamps are racy. */
  *#checkRemovable(dentry: Dentry): Task {
    this.#context.permissions.checkRemove(dentry);
    const isEmpty = !dentry.children || (yield* attempt(this.session.view.isEmpty(dentry)));
    // A preflight error, such as `EROFS`, takes precedence over `ENOTEMPTY`.
    if (this.#preflight) yield* this.#preflight.checkRemove(dentry, isEmpty === false);
    if (failed(isEmpty)) throw isEmpty;
    if (!isEmpty) throwErrno('ENOTEMPTY');
    yield* hashIfRacy(this.session.layer, this.#context, dentry);
  }

  *#createOrOverwrite(
    resolved: ResolvedPath<Dentry>,
    content: Content,
    mode: number,
  ): Task<Dentry> {
    if (resolved.node) {
      rejectSpecialFile(resolved.node);
      yield* hashIfRacy(this.session.layer, this.#context, resolved.node);
      (yield* this.#beginEditOf(resolved.node)).setContent(resolved.node.inode, content);
      return resolved.node;
    }
    checkFilename(resolved);
    if (this.#preflight) yield* this.#preflight.checkCreate(resolved, 'file');
    const file = this.#beginEdit().create(resolved, 'file', mode & ~this.#umask, sizeOf(content));
    Object.assign(file.inode, { content, hasDefaultMode: mode === 0o666 });
    return file;
  }
}

function rejectSpecialFile(dentry: Dentry | undefined): void {
  if (dentry?.inode.stat.type === 'other')
    throwErrno('ENOTSUP', 'an overlay cannot write to a FIFO or device');
}
