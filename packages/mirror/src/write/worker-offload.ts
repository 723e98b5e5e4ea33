// Offloads the two most common transfers to the adapter's batch, which on disk means worker
// threads: copying a new file, and the two `lstat` calls that show a file to be unchanged. Any
// other result falls back to the normal path, which stats again, so no file is replaced on a stale
// stat.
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
import { isPlainCopy } from '../decide/attributes.ts';
import { decideUpdate } from '../decide/decide.ts';
import type { PassContext } from '../state/context.ts';
import { needsExclusiveCreate } from './atomic-write.ts';
import { changeOfAttempt, type Transfer, type TransferOutcome } from './transfer.ts';

/** Runs a transfer from the start on the main thread. */
type Fallback = (transfer: Transfer) => Task<TransferOutcome>;

const UNCHANGED: TransferOutcome = { kind: 'unchanged' };

/** Submits transfers to a `Batch`, and turns its replies into outcomes. */
export class WorkerOffload {
  private constructor(
    private readonly context: PassContext,
    private readonly batch: Batch,
  ) {}

  /**
   * Returns undefined unless both trees are on one adapter that has a batch, and there is no
   * `transform`.
   */
  static open(context: PassContext): WorkerOffload | undefined {
    const { source, destination, run, settings } = context;
    const batch =
      source.fs === destination.fs && !settings.transform && hooksOf(source.fs).createBatch?.();
    if (!batch) return undefined;
    run.onCancel(() => batch.cancel());
    return new WorkerOffload(context, batch);
  }

  /** Whether a transfer is simple enough for the batch, and the batch will take it now. */
  accepts({ directory, entry, destinationPath, mayExist }: Transfer): boolean {
    const { volumes } = directory;
    const { policy } = volumes;
    if (entry.type !== 'file' || policy.copiesHardLinks) return false;
    // The batch renames its copy into place, which would replace a file created in the meantime.
    if (!mayExist && needsExclusiveCreate(directory)) return false;
    const { durable } = this.context.settings;
    const isEligible = mayExist
      ? policy.overwrite !== 'always' && !policy.comparesContent
      : !durable && isPlainCopy(policy) && !volumes.needsProbeIn(directory.path);
    return (
      isEligible && this.batch.accepts(mayExist ? 'stat' : 'copy', entry.path, destinationPath)
    );
  }

  /** Submits a transfer. The pool calls `report` with its outcome, in walk order. */
  *submit(
    transfer: Transfer,
    report: (outcome: TransferOutcome) => Task,
    fallback: Fallback,
  ): Task {
    const { pool } = this.context.run;
    const { directory, entry, destinationPath, mayExist } = transfer;
    // The fallback runs into the same error, and reports it for this file.
    if (!mayExist && failed(yield* attempt(directory.prepareToWrite())))
      return yield* pool.add(fallback(transfer), report);
    const tempPath = mayExist ? undefined : tempPathIn(directory.path);
    yield* pool.addExternal((resume) => {
      const onReply: BatchCallback = (reply) =>
        resume(this.#handleReply(transfer, reply, tempPath, fallback));
      if (tempPath === undefined) this.batch.statPair(entry.path, destinationPath, onReply);
      else this.batch.copy(entry.path, destinationPath, tempPath, onReply);
    }, report);
  }

  /** A reply is one stat for a finished copy, two for `statPair`, and none if nothing was done. */
  *#handleReply(
    transfer: Transfer,
    reply: Parameters<BatchCallback>[0],
    tempPath: string | undefined,
    fallback: Fallback,
  ): Task<TransferOutcome> {
    const { run, metadataWarnings, destination } = this.context;
    const { policy } = transfer.directory.volumes;
    if (reply instanceof Error) {
      // The worker died, possibly in the middle of the copy.
      if (tempPath !== undefined) yield* removeTempFile(destination.io, tempPath);
      const operation = tempPath === undefined ? 'lstat' : 'copyFile';
      const path = transfer.destinationPath;
      return { kind: 'failed', failure: { path, operation, code: 'EIO', message: reply.message } };
    }
    const [sourceStat, existing] = reply ?? [];
    if (sourceStat && !existing) {
      metadataWarnings.noteWritten(sourceStat, policy);
      return { kind: 'copied', change: changeOfAttempt({ transfer, sourceStat, existing }) };
    }
    if (sourceStat?.type === 'file' && existing) {
      const decision = decideUpdate(sourceStat, existing, policy);
      if (decision === 'same') metadataWarnings.noteUpToDate(sourceStat, existing, policy);
      if (decision === 'same' || decision === 'keep') return UNCHANGED;
    }
    run.checkpoint();
    return yield* fallback(transfer);
  }
}
