// The store of a sandbox with `hide` or `readOnly` patterns. Each override checks the access
// policy, calls `ConfinedStore`, and then updates the policy's state.
import {
  attempt,
  failed,
  foldName,
  isWithin,
  isWritePermission,
  joinPath,
  parentPath,
  resolve,
  SHORT_NAME,
  throwErrno,
  TreeportError,
  type EntryType,
  type OpenFlags,
  type Owner,
  type Permission,
  type PlannedChange,
  type ResolvedPath,
  type SequentialFile,
  type Task,
  type TaskFs,
  type TaskOpenFile,
  type Times,
} from '@treeport/fs';
import { identityOf, type HostEntry } from '../base/host-entry.ts';
import type { SandboxRoot } from '../base/root.ts';
import type { AccessPolicy } from '../policy/access-policy.ts';
import { HardLinkIndex } from '../policy/hard-link-index.ts';
import { PolicyChecker } from '../policy/policy-checker.ts';
import { ConfinedStore, type SandboxContext } from './confined-store.ts';

interface Move {
  readonly from: string;
  readonly to: string;
}

/**
 * Enforces the access policy on real paths. Tasks are lazy, so an argument such as
 * `super.write(...)` runs only after the helper that receives it has made its checks.
 */
export class PolicyStore extends ConfinedStore {
  readonly #io: TaskFs;
  readonly #root: SandboxRoot;
  readonly #policy: AccessPolicy;
  readonly #hardLinks: HardLinkIndex;
  readonly #checker: PolicyChecker;
  /** The directory renames that passed the policy check, and that the base has not finished. */
  readonly #movesInFlight = new Set<Move>();

  constructor(context: SandboxContext, policy: AccessPolicy) {
    super(context);
    this.#io = context.io;
    this.#root = context.root;
    this.#policy = policy;
    this.#hardLinks = new HardLinkIndex(context, policy);
    this.#checker = new PolicyChecker(context.io, policy, this.#hardLinks);
  }

  override *start(path: string): Task<[HostEntry, string]> {
    const started = yield* super.start(path);
    if (!this.#policy.isResolved) yield* this.#resolvePolicy();
    // The fast path skips the lookups of ancestors, so it cannot be used if one may be hidden.
    const skippedPath = started[0].path;
    const mustCheckEachComponent =
      this.#policy.mayHide(skippedPath) || SHORT_NAME.test(skippedPath);
    return mustCheckEachComponent ? [this.#root.entry, path] : started;
  }

  /** Reports a hidden entry as missing, so that path resolution fails with `ENOENT`. */
  override *lookup(directory: HostEntry, name: string): Task<HostEntry | undefined> {
    const node = yield* super.lookup(directory, name);
    return node && (yield* this.#checker.isHidden(directory, name, node.type)) ? undefined : node;
  }

  override *list(directory: HostEntry) {
    const entries = yield* super.list(directory);
    return entries.filter(
      ({ name, type }) => !this.#policy.hides(joinPath(directory.path, name), type),
    );
  }

  override *checkAccess(node: HostEntry, permission: Permission, isUsedNext?: boolean): Task {
    if (isWritePermission(permission)) yield* this.#checker.checkModify(node);
    else if (permission === 'read') yield* this.#checker.checkRead(node);
    yield* super.checkAccess(node, permission, isUsedNext);
  }

  override *readlink(link: HostEntry): Task<string> {
    yield* this.#checker.checkRead(link);
    return yield* super.readlink(link);
  }

  override write(
    resolved: ResolvedPath<HostEntry>,
    bytes: Uint8Array,
    mode: number,
    exclusive: boolean,
  ) {
    return this.#createOrOverwrite(resolved, 'file', super.write(resolved, bytes, mode, exclusive));
  }

  override copy(file: HostEntry, resolved: ResolvedPath<HostEntry>): Task {
    return this.#createOrOverwrite(resolved, 'file', super.copy(file, resolved));
  }

  override *open(resolved: ResolvedPath<HostEntry>, flags: OpenFlags): Task<TaskOpenFile> {
    const { node } = resolved;
    if (!node || flags.write)
      return yield* this.#createOrOverwrite(resolved, 'file', super.open(resolved, flags));
    const file = yield* super.open(resolved, flags);
    // A handle that is open only for reading can still change attributes.
    return {
      ...file,
      chmod: (mode) => this.#modify(node, file.chmod(mode)),
      setOwner: (owner) => this.#modify(node, file.setOwner(owner)),
      setTimes: (times) => this.#modify(node, file.setTimes(times)),
    };
  }

  override openSequential(
    resolved: ResolvedPath<HostEntry>,
    flags: OpenFlags,
  ): Task<SequentialFile> {
    const opens = super.openSequential(resolved, flags);
    return flags.write ? this.#createOrOverwrite(resolved, 'file', opens) : opens;
  }

  override makeDirectory(resolved: ResolvedPath<HostEntry>, mode: number): Task {
    return this.#createOrOverwrite(resolved, 'directory', super.makeDirectory(resolved, mode));
  }

  override makeSymlink(resolved: ResolvedPath<HostEntry>, target: string): Task {
    return this.#createOrOverwrite(resolved, 'symlink', super.makeSymlink(resolved, target));
  }

  override *makeHardLink(node: HostEntry, resolved: ResolvedPath<HostEntry>): Task {
    yield* this.#checker.checkModify(node);
    yield* this.#createOrOverwrite(resolved, node.type, super.makeHardLink(node, resolved));
    this.#hardLinks.recordChange(node, 1);
  }

  override *move(node: HostEntry, resolved: ResolvedPath<HostEntry>): Task {
    const move = { from: node.path, to: pathAt(resolved) };
    if (resolved.node) this.#checker.checkRemove(resolved.node);
    yield* this.#checker.checkMove(node, move.to);
    const moves = super.move(node, resolved);
    yield* this.#createOrOverwrite(
      resolved,
      node.type,
      node.type === 'directory' ? this.#trackMove(move, moves) : moves,
    );
    // A rename between two hard links of one file does nothing.
    if (resolved.node && identityOf(resolved.node) === identityOf(node)) return;
    this.#policy.recordMove(move.from, move.to, node.type);
    this.#hardLinks.recordChange(node);
    if (resolved.node) this.#hardLinks.recordChange(resolved.node, -1);
  }

  override *remove(node: HostEntry): Task {
    this.#checker.checkRemove(node);
    yield* super.remove(node);
    this.#policy.recordRemoval(node.path);
    this.#hardLinks.recordChange(node, -1);
  }

  override setMode(node: HostEntry, mode: number): Task {
    return this.#modify(node, super.setMode(node, mode));
  }

  override setMtime(node: HostEntry, mtimeMs: number): Task {
    return this.#modify(node, super.setMtime(node, mtimeMs));
  }

  override setTimes(node: HostEntry, times: Times): Task {
    return this.#modify(node, super.setTimes(node, times));
  }

  override setOwner(node: HostEntry, owner: Owner): Task {
    return this.#modify(node, super.setOwner(node, owner));
  }

  override *preflight(change: PlannedChange): Task {
    const checker = this.#checker;
    if (!this.#policy.isResolved) yield* this.start('/');
    if (change.kind === 'create') {
      checker.checkCreate(change.path, change.type);
      yield* this.#preflightTarget(change.path);
    } else if (change.kind !== 'cross-directory') {
      // An entry that is gone from the base passes here. The commit reports it as a conflict.
      const node = (yield* this.#resolveRealPath(change.path))?.node;
      if (node && change.kind === 'modify') yield* checker.checkModify(node);
      if (node && change.kind === 'remove') {
        checker.checkRemove(node);
        if (!change.hasEntries) yield* checker.checkNoHiddenChildren(node);
      }
      if (node && change.kind === 'move') {
        yield* checker.checkMove(node, change.to);
        yield* this.#preflightTarget(change.to);
      }
    }
    yield* super.preflight(change);
  }

  /**
   * Lints the patterns. A lint error is rethrown with its code through `throwErrno`, or
   * `hideCauses` would drop its text.
   */
  *#resolvePolicy(): Task {
    try {
      yield* this.#policy.resolveAgainst(this.#io, this.#root.hostPath);
    } catch (error) {
      if (error instanceof TreeportError && !failed(error)) throwErrno(error.code, error.message);
      throw error;
    }
  }

  /** Checks that no hidden entry exists at the target of a planned creation or move. */
  *#preflightTarget(path: string): Task {
    const mayBeHidden = this.#policy.mayHide(path) || SHORT_NAME.test(path);
    const resolved = mayBeHidden ? yield* this.#resolveRealPath(path) : undefined;
    if (resolved && !resolved.node)
      yield* this.#checker.checkNoHiddenEntryAt(resolved.directory, resolved.name);
  }

  /** Resolves a path. Returns undefined if that fails, or if an ancestor is a symlink. */
  *#resolveRealPath(path: string): Task<ResolvedPath<HostEntry> | undefined> {
    const resolved = yield* attempt(resolve(this, path, 'never'));
    return failed(resolved) || resolved.directory.path !== parentPath(path) ? undefined : resolved;
  }

  /** Checks a creation and runs `write`. For an existing entry, the caller has made the checks. */
  *#createOrOverwrite<T>(
    resolved: ResolvedPath<HostEntry>,
    type: EntryType,
    write: Task<T>,
  ): Task<T> {
    const { directory, name, node } = resolved;
    const path = pathAt(resolved);
    if (!node) {
      this.#checker.checkCreate(path, type);
      yield* this.#checker.checkNoHiddenEntryAt(directory, name);
      this.#policy.recordCreation(path);
    }
    this.#assertNotInMovingDirectory(path, type);
    const result = yield* write;
    if (node) this.#hardLinks.recordChange(node);
    return result;
  }

  *#modify(node: HostEntry, write: Task): Task {
    yield* this.#checker.checkModify(node);
    yield* write;
    this.#hardLinks.recordChange(node);
  }

  *#trackMove(move: Move, write: Task): Task {
    this.#movesInFlight.add(move);
    try {
      yield* write;
    } finally {
      this.#movesInFlight.delete(move);
    }
  }

  /**
   * Throws `EBUSY` if a sync call adds an entry to a directory whose rename is in flight, and the
   * entry could end up restricted. The rename was checked without that entry.
   */
  #assertNotInMovingDirectory(path: string, type: EntryType): void {
    for (const { from, to } of this.#movesInFlight) {
      const isInMovingDirectory = isWithin(foldName(from), foldName(path));
      if (
        isInMovingDirectory &&
        (type === 'directory' || this.#policy.restrictionOfNew(to + path.slice(from.length), type))
      )
        throwErrno('EBUSY');
    }
  }
}

function pathAt({ directory, name }: ResolvedPath<HostEntry>): string {
  return joinPath(directory.path, name);
}
