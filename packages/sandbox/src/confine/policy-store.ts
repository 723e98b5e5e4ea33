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
import type { Root } from '../base/root.ts';
import type { Rules } from '../policy/access-policy.ts';
import { Twins } from '../policy/hard-link-index.ts';
import { Guard } from '../policy/policy-checker.ts';
import { ConfinedStore, type ConfinedParts } from './confined-store.ts';

interface Move {
  readonly from: string;
  readonly to: string;
}

/** A sandbox's store with `hide` and `readOnly` patterns. Links are resolved by now, so paths are real. */
export class RuledStore extends ConfinedStore {
  readonly #io: TaskFs;
  readonly #root: Root;
  readonly #rules: Rules;
  readonly #twins: Twins;
  readonly #guard: Guard;
  /** The moves of directories that have been judged, and that the base has yet to finish. */
  readonly #moving = new Set<Move>();

  constructor(parts: ConfinedParts, rules: Rules) {
    super(parts);
    this.#io = parts.io;
    this.#root = parts.root;
    this.#rules = rules;
    this.#twins = new Twins(parts, rules);
    this.#guard = new Guard(parts.io, rules, this.#twins);
  }

  override *start(path: string): Task<[HostEntry, string]> {
    const started = yield* super.start(path);
    if (!this.#rules.isResolved) yield* this.#resolveRules();
    const skipped = started[0].path;
    const mustJudge = this.#rules.mayHide(skipped) || SHORT_NAME.test(skipped);
    return mustJudge ? [this.#root.entry, path] : started;
  }

  override *lookup(directory: HostEntry, name: string): Task<HostEntry | undefined> {
    const node = yield* super.lookup(directory, name);
    return node && (yield* this.#guard.conceals(directory, name, node.type)) ? undefined : node;
  }

  override *list(directory: HostEntry) {
    const entries = yield* super.list(directory);
    return entries.filter(
      ({ name, type }) => !this.#rules.hides(joinPath(directory.path, name), type),
    );
  }

  override *checkAccess(node: HostEntry, right: Permission, isUsedNext?: boolean): Task {
    if (isWritePermission(right)) yield* this.#guard.demandToAlter(node);
    else if (right === 'read') yield* this.#guard.demandToRead(node);
    yield* super.checkAccess(node, right, isUsedNext);
  }

  override *readlink(link: HostEntry): Task<string> {
    yield* this.#guard.demandToRead(link);
    return yield* super.readlink(link);
  }

  override write(
    place: ResolvedPath<HostEntry>,
    bytes: Uint8Array,
    mode: number,
    exclusive: boolean,
  ) {
    return this.#fill(place, 'file', super.write(place, bytes, mode, exclusive));
  }

  override copy(file: HostEntry, place: ResolvedPath<HostEntry>): Task {
    return this.#fill(place, 'file', super.copy(file, place));
  }

  override *open(place: ResolvedPath<HostEntry>, opening: OpenFlags): Task<TaskOpenFile> {
    const { node } = place;
    if (!node || opening.write) return yield* this.#fill(place, 'file', super.open(place, opening));
    const file = yield* super.open(place, opening);
    // A file that is open to read takes these too.
    return {
      ...file,
      chmod: (mode) => this.#alter(node, file.chmod(mode)),
      setOwner: (owner) => this.#alter(node, file.setOwner(owner)),
      setTimes: (times) => this.#alter(node, file.setTimes(times)),
    };
  }

  override openSequential(
    place: ResolvedPath<HostEntry>,
    opening: OpenFlags,
  ): Task<SequentialFile> {
    const opens = super.openSequential(place, opening);
    return opening.write ? this.#fill(place, 'file', opens) : opens;
  }

  override makeDirectory(place: ResolvedPath<HostEntry>, mode: number): Task {
    return this.#fill(place, 'directory', super.makeDirectory(place, mode));
  }

  override makeSymlink(place: ResolvedPath<HostEntry>, target: string): Task {
    return this.#fill(place, 'symlink', super.makeSymlink(place, target));
  }

  override *makeHardLink(node: HostEntry, place: ResolvedPath<HostEntry>): Task {
    yield* this.#guard.demandToAlter(node);
    yield* this.#fill(place, node.type, super.makeHardLink(node, place));
    this.#twins.changed(node, 1);
  }

  override *move(node: HostEntry, place: ResolvedPath<HostEntry>): Task {
    const move = { from: node.path, to: pathAt(place) };
    if (place.node) this.#guard.demandToRemove(place.node);
    yield* this.#guard.demandToMove(node, move.to);
    const moves = super.move(node, place);
    yield* this.#fill(
      place,
      node.type,
      node.type === 'directory' ? this.#carry(move, moves) : moves,
    );
    // Between two names of one file, a rename does nothing.
    if (place.node && identityOf(place.node) === identityOf(node)) return;
    this.#rules.moved(move.from, move.to, node.type);
    this.#twins.changed(node);
    if (place.node) this.#twins.changed(place.node, -1);
  }

  override *remove(node: HostEntry): Task {
    this.#guard.demandToRemove(node);
    yield* super.remove(node);
    this.#rules.removed(node.path);
    this.#twins.changed(node, -1);
  }

  override setMode(node: HostEntry, mode: number): Task {
    return this.#alter(node, super.setMode(node, mode));
  }

  override setMtime(node: HostEntry, mtimeMs: number): Task {
    return this.#alter(node, super.setMtime(node, mtimeMs));
  }

  override setTimes(node: HostEntry, times: Times): Task {
    return this.#alter(node, super.setTimes(node, times));
  }

  override setOwner(node: HostEntry, owner: Owner): Task {
    return this.#alter(node, super.setOwner(node, owner));
  }

  override *preflight(intent: PlannedChange): Task {
    const guard = this.#guard;
    if (!this.#rules.isResolved) yield* this.start('/');
    if (intent.kind === 'make') {
      guard.demandToMake(intent.path, intent.type);
      yield* this.#foreseeArrival(intent.path);
    } else if (intent.kind !== 'pass') {
      // What has gone from the base meanwhile is a conflict, for the commit to name.
      const node = (yield* this.#placeAt(intent.path))?.node;
      if (node && intent.kind === 'alter') yield* guard.demandToAlter(node);
      if (node && intent.kind === 'remove') {
        guard.demandToRemove(node);
        if (!intent.hasEntries) yield* guard.demandNothingHidden(node);
      }
      if (node && intent.kind === 'move') {
        yield* guard.demandToMove(node, intent.to);
        yield* this.#foreseeArrival(intent.to);
      }
    }
    yield* super.preflight(intent);
  }

  /** A call keeps only the code of a foreign error, so the linter's message is made the reason. */
  *#resolveRules(): Task {
    try {
      yield* this.#rules.resolveAgainst(this.#io, this.#root.hostPath);
    } catch (error) {
      if (error instanceof TreeportError && !failed(error)) throwErrno(error.code, error.message);
      throw error;
    }
  }

  *#foreseeArrival(path: string): Task {
    const isInDoubt = this.#rules.mayHide(path) || SHORT_NAME.test(path);
    const place = isInDoubt ? yield* this.#placeAt(path) : undefined;
    if (place && !place.node) yield* this.#guard.demandVacant(place.directory, place.name);
  }

  /** Undefined unless the path is a real one at present. */
  *#placeAt(path: string): Task<ResolvedPath<HostEntry> | undefined> {
    const place = yield* attempt(resolve(this, path, 'never'));
    return failed(place) || place.directory.path !== parentPath(path) ? undefined : place;
  }

  /** Makes the entry at a vacant place, or writes over the one that has been judged already. */
  *#fill<T>(place: ResolvedPath<HostEntry>, type: EntryType, write: Task<T>): Task<T> {
    const { directory, name, node } = place;
    const path = pathAt(place);
    if (!node) {
      this.#guard.demandToMake(path, type);
      yield* this.#guard.demandVacant(directory, name);
      this.#rules.claim(path);
    }
    this.#demandNoRace(path, type);
    const result = yield* write;
    if (node) this.#twins.changed(node);
    return result;
  }

  *#alter(node: HostEntry, write: Task): Task {
    yield* this.#guard.demandToAlter(node);
    yield* write;
    this.#twins.changed(node);
  }

  *#carry(move: Move, write: Task): Task {
    this.#moving.add(move);
    try {
      yield* write;
    } finally {
      this.#moving.delete(move);
    }
  }

  /** A sync call must not slip an entry into a directory that is on its way under a rule. */
  #demandNoRace(path: string, type: EntryType): void {
    for (const { from, to } of this.#moving) {
      const isCarried = isWithin(foldName(from), foldName(path));
      if (
        isCarried &&
        (type === 'directory' || this.#rules.ofNew(to + path.slice(from.length), type))
      )
        throwErrno('EBUSY');
    }
  }
}

function pathAt({ directory, name }: ResolvedPath<HostEntry>): string {
  return joinPath(directory.path, name);
}
