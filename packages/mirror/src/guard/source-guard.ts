// Stops a pass before it overwrites or deletes its own source.
//
// This folder holds the safety checks, which only read. Invariant: a run never changes the source
// (apart from a destination inside it), a component of either root's path, or the target of a
// symlink that it follows. Where that is a risk, a preflight pass runs the same checks first, so
// that they throw before any real change. A bind mount alone triggers no preflight pass, so
// `checkBindMount` may throw after other changes.
import {
  attempt,
  baseName,
  failed,
  FileSystemError,
  foldName,
  ignoreEnoent,
  parentPath,
  TreeportError,
  type Stat,
  type Task,
} from '@treeport/fs';
import { identityOf, type Entry } from '@treeport/tree';
import type { MirrorEndpoints, MirrorSettings } from '../model/settings.ts';
import { indexOfEntry, isSameEntry, mayBeSameDirectory, type LocatedEntry } from './identity.ts';
import type { KeptSymlinkIndex } from './kept-symlinks.ts';
import { isBindMountOfSource, type RootOverlap } from './overlap.ts';
import { realAncestry, traceResolution } from './path-trace.ts';
import { locateRoot, type Roots } from './roots.ts';

/**
 * Each `check…` method is called before one kind of action, and throws if that action is unsafe.
 */
export class SourceGuard {
  /** Whether a root's path resolves through a symlink that the run could replace. */
  readonly hasSymlinkAtRisk: boolean;
  readonly #sourceRoot: LocatedEntry;
  /** Undefined until the destination exists. */
  #destinationRoot: LocatedEntry | undefined;
  readonly #overlap: RootOverlap;
  /** The identities of the directories that the run writes to through kept symlinks. */
  readonly #keptTargets = new Set<string>();
  /**
   * By identity: the targets of followed source symlinks and their ancestors, each with its
   * symlink.
   */
  readonly #followedTargets = new Map<string, Entry>();

  constructor(
    private readonly endpoints: MirrorEndpoints,
    private readonly settings: MirrorSettings,
    private readonly roots: Roots,
    overlap: RootOverlap,
    private readonly keptSymlinks: KeptSymlinkIndex | undefined,
  ) {
    const { source, destination } = endpoints;
    this.#sourceRoot = locateRoot(source, roots.source);
    this.#destinationRoot = roots.destination && locateRoot(destination, roots.destination);
    // Rebinds the entries to this pass's endpoints, which in a preflight pass are new overlays.
    this.#overlap = {
      ...overlap,
      source: overlap.source.map((entry) => ({ ...entry, endpoint: source })),
      destination: overlap.destination.map((entry) => ({ ...entry, endpoint: destination })),
    };
    this.hasSymlinkAtRisk = [...overlap.source, ...overlap.destination].some(isSymlink);
  }

  /**
   * Whether a source directory is the destination's root. With `mayBeNew`, that root may have been
   * created during this pass, so it is looked up if it is still unknown.
   */
  *isDestinationRoot(path: string, stat: Stat, mayBeNew: boolean): Task<boolean> {
    const root = mayBeNew ? yield* this.#findDestinationRoot() : this.#destinationRoot;
    return !!root && (yield* isSameEntry({ endpoint: this.endpoints.source, path, stat }, root));
  }

  /**
   * Before entering a destination directory: throws if it is the source's root. An extraneous
   * directory is about to be deleted, so a heuristic match is enough.
   */
  *checkEnter(path: string, stat: Stat, isExtraneous = false): Task {
    const directory = this.#inDestination(path, stat);
    const isSource =
      (yield* isSameEntry(this.#sourceRoot, directory)) ||
      (isExtraneous && (yield* mayBeSameDirectory(this.#sourceRoot, directory)));
    if (!isSource) return;
    throw sourceAtRisk(
      `The source '${this.#sourceRoot.path}' lies inside the destination, at '${path}', ` +
        'where the run would overwrite or delete it',
    );
  }

  /**
   * Before deleting at or below a destination directory: throws if part of the source is mounted on
   * it.
   */
  *checkBindMount(path: string, stat: Stat): Task {
    if (!(yield* isBindMountOfSource(this.#sourceRoot, this.#inDestination(path, stat)))) return;
    throw sourceAtRisk(
      `A directory of the source is mounted at '${path}', where the run would delete from it`,
    );
  }

  /**
   * Before deleting or replacing a destination entry. If a kept symlink needs it, only this entry
   * fails, with `EEXIST`. If a root's path resolves through it, the whole run ends.
   */
  *checkRemove(path: string, stat: Stat): Task {
    const { keptSymlinks, endpoints } = this;
    if (keptSymlinks && (yield* keptSymlinks.isInUse(endpoints.destination, path, stat))) {
      const reason = 'the run writes through this symlink, so it is kept';
      throw new FileSystemError('EEXIST', 'rename', path, { reason });
    }
    if (!this.#overlap.isPossible || (stat.type !== 'symlink' && stat.type !== 'directory')) return;
    const entry = this.#inDestination(path, stat);
    const problem = `runs through '${path}', which the run would replace or delete. Give its real path`;
    if ((yield* indexOfEntry(this.#overlap.source, entry)) >= 0) {
      throw sourceAtRisk(`The source's path '${this.#sourceRoot.path}' ${problem}`);
    }
    if ((yield* indexOfEntry(this.#overlap.destination, entry)) >= 0) {
      const message = `The destination's path '${this.#destinationRoot!.path}' ${problem}`;
      throw new TreeportError('DESTINATION_IN_ITSELF', message);
    }
  }

  /**
   * Before following a source symlink: throws if the run could change its target, which may be the
   * only copy, or another symlink that it resolves through.
   */
  *checkFollow(symlink: Entry): Task {
    const trace = yield* traceResolution(this.endpoints.source, symlink.path);
    const targetAncestry = yield* attempt(realAncestry(this.endpoints.source, symlink.path));
    if (failed(targetAncestry)) return;
    for (const { endpoint, path, stat } of this.keptSymlinks ? targetAncestry : []) {
      const identity = yield* identityOf(endpoint.io, path, stat);
      if (this.#keptTargets.has(identity)) throw targetAtRisk(symlink);
      this.#followedTargets.set(identity, symlink);
    }

    const destinationRoot = yield* this.#findDestinationRoot();
    if (!destinationRoot) return;
    // Symlinks earlier in the trace belong to the source's own path, which `checkRemove` covers.
    const start = trace.findIndex(
      (each) => isSymlink(each) && baseName(each.path) === symlink.name,
    );
    const ancestries = [targetAncestry];
    for (const hop of trace.slice(start + 1).filter(isSymlink)) {
      ancestries.push([...(yield* realAncestry(hop.endpoint, parentPath(hop.path))), hop]);
    }
    for (const ancestry of ancestries) {
      const index = yield* indexOfEntry(ancestry, destinationRoot);
      const topLevel = index < 0 ? undefined : ancestry[index + 1];
      if (topLevel && this.#mayChangeTopLevel(baseName(topLevel.path))) throw targetAtRisk(symlink);
    }
  }

  /** Before writing through a kept symlink: throws if it points to anything that the run reads. */
  *checkWriteThrough(path: string): Task {
    const { destination } = this.endpoints;
    const ancestry = yield* realAncestry(destination, path);
    const target = ancestry.at(-1)!;
    const identity = yield* identityOf(destination.io, target.path, target.stat);
    this.#keptTargets.add(identity);
    if (this.#followedTargets.has(identity))
      throw targetAtRisk(this.#followedTargets.get(identity)!);
    // A destination inside the source is not part of it, so a target in there is safe.
    const sourceIndex = yield* indexOfEntry(ancestry, this.#sourceRoot);
    if (sourceIndex < 0 || sourceIndex < (yield* indexOfEntry(ancestry, this.#destinationRoot!)))
      return;
    throw sourceAtRisk(
      `The symlink '${path}' leads into the source, which the run would then write to`,
    );
  }

  /**
   * Before replacing the entry at `path` with a symlink: throws `EEXIST` if the source symlink
   * points to that entry.
   */
  *checkReplaceWithSymlink(symlink: Entry, path: string): Task {
    const { source, destination } = this.endpoints;
    const stat = yield* attempt(source.io.stat(symlink.path));
    if (failed(stat)) return;
    const realPath = yield* source.io.realpath(symlink.path);
    const target = { endpoint: source, path: symlink.path, stat, realPath };
    const replaced = this.#inDestination(path, yield* destination.io.lstat(path));
    if (!(yield* isSameEntry(target, replaced))) return;
    const reason = 'it is the target of the symlink that would replace it, so it is kept';
    throw new FileSystemError('EEXIST', 'symlink', path, { reason });
  }

  /** Whether the run may change this child of the destination's root, or anything below it. */
  #mayChangeTopLevel(name: string): boolean {
    const { sourceListing } = this.roots;
    const { deletes, rename } = this.settings;
    if (deletes || rename !== undefined || failed(sourceListing)) return true;
    return sourceListing.some((entry) => foldName(entry.name) === foldName(name));
  }

  *#findDestinationRoot(): Task<LocatedEntry | undefined> {
    if (this.#destinationRoot) return this.#destinationRoot;
    const { io } = this.endpoints.destination;
    const path = this.roots.destinationPath;
    const stat = yield* ignoreEnoent(io.stat(path));
    if (!stat) return undefined;
    const realPath = yield* io.realpath(path);
    return (this.#destinationRoot = { ...this.#inDestination(path, stat), realPath });
  }

  #inDestination(path: string, stat: Stat): LocatedEntry {
    return { endpoint: this.endpoints.destination, path, stat };
  }
}

function isSymlink({ stat }: LocatedEntry): boolean {
  return stat.type === 'symlink';
}

function targetAtRisk({ path }: Entry): TreeportError {
  return sourceAtRisk(
    `The symlink '${path}' leads into the destination, where the run could overwrite or delete its target`,
  );
}

function sourceAtRisk(message: string): TreeportError {
  return new TreeportError('SOURCE_IN_DESTINATION', message);
}
