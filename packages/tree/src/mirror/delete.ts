import { attempt, failed, unlessAbsent, unlock, type Task } from '@treeport/fs';
import { failureOf } from '../run/problems.ts';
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
  if (going.length === 0 || !(yield* isWithinLimit(workspace, going))) return false;
  if (!plan[0]!.stays) yield* target.prepareToWrite();

  const gone = new Set<Doomed>();
  const unlocked = new Set<Doomed>();
  try {
    yield* remove(workspace, going, gone, unlocked);
  } finally {
    for (const { path, stat } of plan
      .filter((each) => unlocked.has(each) && !gone.has(each))
      .reverse()) {
      const outcome = yield* attempt(workspace.destination.io.chmod!(path, stat.mode));
      if (failed(outcome)) yield* run.fail(failureOf(outcome));
    }
  }
  for (const doomed of going) {
    if (!gone.has(doomed) || isLeftover(doomed.entry)) continue;
    yield* run.jobs.inTurn(() => ledger.record(section, changeOf(doomed)));
  }
  return gone.has(plan[0]!);
}

function* remove(workspace: Workspace, going: Doomed[], gone: Set<Doomed>, unlocked: Set<Doomed>) {
  const { run, destination, options } = workspace;
  const { io } = destination;
  const parents = new Set(going.flatMap(({ parent }) => parent ?? []));
  for (const parent of parents) {
    if (yield* unlock(io, parent.path, parent.stat.mode)) unlocked.add(parent);
  }
  for (const doomed of going.toReversed()) {
    run.checkpoint();
    if (doomed.stays) continue;
    const removal = (doomed.stat.type === 'directory' ? io.rmdir : io.unlink)(doomed.path);
    const outcome = yield* attempt(unlessAbsent(removal));
    if (failed(outcome)) {
      spare(doomed);
      yield* run.fail(failureOf(outcome));
    } else {
      gone.add(doomed);
    }
  }
  for (const { path, stays } of parents) {
    const outcome = options.durable && stays && io.flush && (yield* attempt(io.flush(path)));
    if (failed(outcome)) yield* run.fail(failureOf(outcome));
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
  yield* run.jobs.drain();
  const count = going.filter(({ entry }) => !isLeftover(entry)).length;
  if (ledger.deleted + count <= maxDeletes) return true;
  const message = `deleting it would exceed the limit of ${maxDeletes} deletions`;
  yield* run.fail({ path: going[0]!.path, operation: 'unlink', code: 'TOO_MANY_DELETES', message });
  return false;
}

function changeOf({ entry, path, stat }: Doomed) {
  return mirrorChange('delete', { path, relativePath: entry.relativePath }, stat);
}
