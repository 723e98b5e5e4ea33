import { unlessAbsent, unlock, type Task } from '@treeport/fs';
import { mirrorChange, type Section } from './ledger.ts';
import { isLeftover, spare, type Doomed } from './plan-deletion.ts';
import type { Target } from './target.ts';
import type { Workspace } from './workspace.ts';

/** Carries out a deletion plan in `target`, and says whether its first entry is gone. */
export function* deletePlanned(
  workspace: Workspace,
  target: Target,
  plan: Doomed[],
  section: Section,
): Task<boolean> {
  const { ledger, run } = workspace;
  if (workspace.options.confirm) yield* ask(workspace, plan);
  const going = plan.filter(({ stays }) => !stays);
  if (going.length === 0) return false;
  // An earlier report may end the run, and nothing is deleted after that.
  yield* run.jobs.drain();
  if (!(yield* isWithinLimit(workspace, going))) return false;
  const top = plan[0]!;
  if (!top.stays && !(yield* run.succeeds(target.prepareToWrite()))) return false;

  const removal = new Removal(workspace, going);
  try {
    yield* removal.remove();
  } finally {
    yield* removal.closeWhatStays();
    // Even when the run is ending, the caller learns what is gone.
    for (const doomed of going) {
      if (!removal.gone.has(doomed) || isLeftover(doomed.entry)) continue;
      yield* ledger.record(section, changeOf(doomed));
    }
  }
  return removal.gone.has(top);
}

class Removal {
  readonly gone = new Set<Doomed>();
  readonly #workspace: Workspace;
  readonly #going: Doomed[];
  /** The directories in which something is to go, parents first, and whether each was unlocked. */
  readonly #opened = new Map<Doomed, boolean>();

  constructor(workspace: Workspace, going: Doomed[]) {
    this.#workspace = workspace;
    this.#going = going;
  }

  *remove(): Task {
    const { run, destination } = this.#workspace;
    for (const { parent } of this.#going) {
      if (parent && !this.#opened.has(parent)) yield* run.succeeds(this.#open(parent));
    }
    for (const doomed of this.#going.toReversed()) {
      run.checkpoint();
      if (doomed.stays) continue;
      const remove =
        doomed.stat.type === 'directory' ? destination.io.rmdir : destination.io.unlink;
      if (yield* run.succeeds(unlessAbsent(remove(doomed.path)))) this.gone.add(doomed);
      else spare(doomed);
    }
  }

  *closeWhatStays(): Task {
    const { run, destination, options } = this.#workspace;
    const { chmod, flush } = destination.io;
    for (const [directory, wasUnlocked] of [...this.#opened].reverse()) {
      if (this.gone.has(directory)) continue;
      if (options.durable && flush) yield* run.succeeds(flush(directory.path));
      if (wasUnlocked) yield* run.succeeds(chmod!(directory.path, directory.stat.mode));
    }
  }

  *#open(directory: Doomed): Task {
    this.#opened.set(directory, false);
    const { io } = this.#workspace.destination;
    this.#opened.set(directory, yield* unlock(io, directory.path, directory.stat.mode));
  }
}

function* ask({ ledger }: Workspace, plan: Doomed[]): Task {
  const declined = new Set<Doomed | undefined>();
  for (const doomed of plan) {
    const isAsked = !doomed.stays && !isLeftover(doomed.entry);
    if (declined.has(doomed.parent) || (isAsked && !(yield* ledger.allows(changeOf(doomed))))) {
      declined.add(doomed);
      spare(doomed);
    }
  }
}

/** The count beforehand cannot know what visits, or other programs, add to the destination. */
function* isWithinLimit({ ledger, options, run, deletes }: Workspace, going: Doomed[]) {
  const { maxDeletes } = options;
  if (maxDeletes === undefined || !deletes) return true;
  const count = going.filter(({ entry }) => !isLeftover(entry)).length;
  if (ledger.deleted + count <= maxDeletes) return true;
  const message = `deleting it would exceed the limit of ${maxDeletes} deletions`;
  yield* run.fail({ path: going[0]!.path, operation: 'unlink', code: 'TOO_MANY_DELETES', message });
  return false;
}

function changeOf({ entry, path, stat }: Doomed) {
  return mirrorChange('delete', { path, relativePath: entry.relativePath }, stat);
}
