import {
  attempt,
  failed,
  hooksOf,
  removeTempFile,
  tempPathIn,
  type Batch,
  type BatchCallback,
  type Task,
} from '@treeport/fs';
import type { RunContext } from '@treeport/tree';
import { copiesAsItIs } from '../decide/attributes.ts';
import { decide } from '../decide/decide.ts';
import type { MirrorSettings } from '../model/options.ts';
import type { MirrorEndpoints } from '../model/settings.ts';
import type { MetadataWarnings } from '../report/metadata-warnings.ts';
import { needsExclusiveCreate } from './atomic-write.ts';
import { changeOf, type Item, type TransferOutcome } from './transfer.ts';

interface ErrandParts extends MirrorEndpoints {
  readonly run: RunContext;
  readonly losses: MetadataWarnings;
}

type ErrandSettings = Pick<MirrorSettings, 'durable' | 'transform'>;

/** Does an item from the start, by single calls of the port. */
type Fallback = (item: Item) => Task<TransferOutcome>;

const UNCHANGED: TransferOutcome = { is: 'unchanged' };

/**
 * Hands the two commonest cases to the adapter's batch: a file that is new, and one that proves
 * unchanged. All else comes back and is looked at afresh, so nothing is replaced on an old look.
 */
export class WorkerOffload {
  private constructor(
    private readonly parts: ErrandParts,
    private readonly batch: Batch,
    private readonly durable: boolean,
  ) {}

  static open(parts: ErrandParts, { durable = false, transform }: ErrandSettings) {
    const { source, destination, run } = parts;
    const batch = source.fs === destination.fs && !transform && hooksOf(source.fs).createBatch?.();
    if (!batch) return undefined;
    run.stopsWith(() => batch.cancel());
    return new WorkerOffload(parts, batch, durable);
  }

  takes({ target, entry, to, mayExist }: Item): boolean {
    const { policy } = target.drive;
    if (entry.type !== 'file' || policy.keepsHardLinks) return false;
    // A batch renames its copies into place, which is no exclusive create.
    if (!mayExist && needsExclusiveCreate(target)) return false;
    const isFit = mayExist
      ? policy.overwrite !== 'always' && !policy.comparesContent
      : !this.durable && copiesAsItIs(policy) && !target.drive.wantsProbeIn(target.path);
    return isFit && this.batch.accepts(mayExist ? 'stat' : 'copy', entry.path, to);
  }

  *send(item: Item, report: (outcome: TransferOutcome) => Task, fallback: Fallback): Task {
    const { pool: jobs } = this.parts.run;
    const { target, entry, to, mayExist } = item;
    if (!mayExist && failed(yield* attempt(target.prepareToWrite())))
      return yield* jobs.add(fallback(item), report);
    const temporary = mayExist ? undefined : tempPathIn(target.path);
    yield* jobs.addLater((goOn) => {
      const answer: BatchCallback = (given) =>
        goOn(this.#conclude(item, given, temporary, fallback));
      if (temporary === undefined) this.batch.statPair(entry.path, to, answer);
      else this.batch.copy(entry.path, to, temporary, answer);
    }, report);
  }

  *#conclude(
    item: Item,
    answer: Parameters<BatchCallback>[0],
    temporary: string | undefined,
    fallback: Fallback,
  ): Task<TransferOutcome> {
    const { run, losses, destination } = this.parts;
    const { policy } = item.target.drive;
    if (answer instanceof Error) {
      if (temporary !== undefined) yield* removeTempFile(destination.io, temporary);
      const operation = temporary === undefined ? 'lstat' : 'copyFile';
      const failure = { path: item.to, operation, code: 'EIO', message: answer.message };
      return { is: 'failed', failure };
    }
    const [stat, existing] = answer ?? [];
    if (stat && !existing) {
      losses.wrote(stat, policy);
      return { is: 'copied', change: changeOf({ item, stat, existing }) };
    }
    if (stat?.type === 'file' && existing) {
      const decision = decide(stat, existing, policy);
      if (decision === 'same') losses.kept(stat, existing, policy);
      if (decision === 'same' || decision === 'keep') return UNCHANGED;
    }
    run.checkpoint();
    return yield* fallback(item);
  }
}
