// Brings single files and symlinks up to date: stat, compare, confirm, write, report.
import {
  attempt,
  describeValue,
  failed,
  ignoreEnoent,
  isBytes,
  toBytes,
  TreeportError,
  type Attribute,
  type Task,
} from '@treeport/fs';
import { vanishedWarning, type Entry } from '@treeport/tree';
import { attributesForCopy } from '../decide/attributes.ts';
import {
  decideUpdate,
  findDifference,
  mtimeForCopy,
  type UpdateDecision,
} from '../decide/decide.ts';
import type { CopyPolicy } from '../decide/policy.ts';
import { hasBytes, hasSameContent } from '../decide/same-content.ts';
import type { CopyOptions } from '../model/options.ts';
import type { MirrorChange } from '../model/results.ts';
import type { PassContext } from '../state/context.ts';
import type { DestinationDirectory } from '../state/destination-directory.ts';
import { createAtomically, needsExclusiveCreate, tryCopyNew, writeCopy } from './atomic-write.ts';
import { HardLinkTracker, isHardLinked } from './hard-links.ts';
import type { NoSpaceRetryQueue } from './retry-queue.ts';
import {
  changeOfAttempt,
  outcomeOfError,
  type Transfer,
  type TransferAttempt,
  type TransferOutcome,
} from './transfer.ts';
import type { WorkerOffload } from './worker-offload.ts';

/**
 * Runs each transfer as a job in the pool. Jobs run concurrently, and the pool reports their
 * outcomes in walk order. A transfer is deferred in two cases: if it must run in order, it is
 * repeated when its turn to be reported comes, and if it ran out of space, it goes to the retry
 * queue.
 */
export class FileCopier {
  readonly #hardLinks: HardLinkTracker;
  readonly #sourceNowMs = () => (this.context.source.fs.traits?.now ?? Date.now)();
  readonly #offloadFallback = (transfer: Transfer) => this.#runJob(transfer);

  constructor(
    private readonly context: PassContext,
    private readonly retryQueue: NoSpaceRetryQueue,
    private readonly offload: WorkerOffload | undefined,
  ) {
    this.#hardLinks = new HardLinkTracker(context.destination.io);
  }

  /** Starts the transfer of an entry. It may still be running when the returned task ends. */
  submit(directory: DestinationDirectory, entry: Entry, mayExist: boolean, slot: number): Task {
    const transfer: Transfer = {
      directory,
      entry,
      destinationPath: directory.pathOf(entry.name),
      mayExist,
      slot,
      isConfirmed: false,
      reportedBytes: 0,
    };
    const report = (outcome: TransferOutcome) =>
      this.#isDeferred(outcome)
        ? this.#handleDeferred(transfer, outcome)
        : this.#report(transfer, outcome);
    return this.offload?.accepts(transfer)
      ? this.offload.submit(transfer, report, this.#offloadFallback)
      : this.context.run.pool.add(this.#runJob(transfer), report);
  }

  *#runJob(transfer: Transfer): Task<TransferOutcome> {
    const outcome = yield* this.#attempt(transfer, false);
    // Counted now, since the job that finishes the directory may start before this one is reported.
    if (this.#isDeferred(outcome)) transfer.directory.countDeferredJob(1);
    return outcome;
  }

  #isDeferred(outcome: TransferOutcome): boolean {
    if (outcome.kind === 'failed') return this.retryQueue.accepts(outcome.failure);
    return outcome.kind === 'must run in order';
  }

  *#handleDeferred(transfer: Transfer, outcome: TransferOutcome): Task {
    if (outcome.kind === 'must run in order') yield* this.#runInOrder(transfer);
    else yield* this.#report(transfer, outcome);
    transfer.directory.countDeferredJob(-1);
  }

  /** Runs and reports a transfer directly. All earlier transfers have been reported by now. */
  *#runInOrder(transfer: Transfer): Task {
    this.context.run.checkpoint();
    yield* this.#report(transfer, yield* this.#attempt(transfer, true));
  }

  /** Makes one attempt at a transfer, with fresh stats. A file system error becomes an outcome. */
  *#attempt(transfer: Transfer, isInOrder: boolean): Task<TransferOutcome> {
    const { source, destination, settings } = this.context;
    const { entry, destinationPath, mayExist } = transfer;
    try {
      // Under `'follow'`, only a dangling symlink still has the type `'symlink'`.
      const follows = settings.symlinks === 'follow' && entry.type !== 'symlink';
      const sourceStat = yield* (follows ? source.io.stat : source.io.lstat)(entry.path);
      if (sourceStat.type !== entry.type) return { kind: 'vanished' };
      const existing = mayExist
        ? yield* ignoreEnoent(destination.io.lstat(destinationPath))
        : undefined;
      if (settings.transform && sourceStat.type === 'file') {
        transfer.transformed ??= yield* readTransformed(this.context, settings.transform, entry);
        const resized = { ...sourceStat, size: transfer.transformed.length };
        return yield* this.#update({ transfer, sourceStat: resized, existing }, isInOrder);
      }
      const current = { transfer, sourceStat, existing };
      if (!transfer.directory.volumes.policy.copiesHardLinks || !isHardLinked(sourceStat)) {
        return yield* this.#update(current, isInOrder);
      }
      return isInOrder ? yield* this.#updateHardLinked(current) : { kind: 'must run in order' };
    } catch (error) {
      if (!failed(error)) throw error;
      if (error.code === 'EEXIST' && (yield* this.#lostCreateRace(transfer)))
        return { kind: 'unchanged' };
      return yield* outcomeOfError(this.context, transfer, error);
    }
  }

  /**
   * Under `overwrite: 'never'`, a file that another program created first is kept, as if listed.
   */
  *#lostCreateRace({ directory, destinationPath }: Transfer): Task<boolean> {
    if (!needsExclusiveCreate(directory)) return false;
    const stat = yield* attempt(this.context.destination.io.lstat(destinationPath));
    return !failed(stat) && stat.type !== 'directory';
  }

  /** Writes a copy, unless the existing entry is up to date or has to be kept. */
  *#update(current: TransferAttempt, isInOrder: boolean): Task<TransferOutcome> {
    const { recorder, metadataWarnings, guard } = this.context;
    const { transfer, sourceStat, existing } = current;
    const { directory } = transfer;
    const { volumes } = directory;
    let decision = existing && decideUpdate(sourceStat, existing, volumes.policy);
    if (decision === 'unknown') decision = yield* this.#decideByContent(current, decideUpdate);
    if (decision === 'same') metadataWarnings.noteUpToDate(sourceStat, existing!, volumes.policy);
    if (decision === 'same' || decision === 'keep') return { kind: 'unchanged' };
    if (existing?.type === 'symlink') yield* guard.checkRemove(transfer.destinationPath, existing);

    const needsProbe = volumes.needsProbeIn(directory.path);
    if (needsProbe && !isInOrder) return { kind: 'must run in order' };
    const change = changeOfAttempt(current, decision);
    if (recorder.needsConfirmation && !(yield* this.#confirm(transfer, change)))
      return { kind: 'declined' };
    if (needsProbe) {
      yield* directory.probeVolume();
      // Decide again: the difference may be in metadata that the volume turns out not to store.
      return yield* this.#update(current, true);
    }
    const isWritten = (yield* tryCopyNew(this.context, current)) || (yield* this.#write(current));
    if (!isWritten) return { kind: 'unsupported' };
    metadataWarnings.noteWritten(sourceStat, volumes.policy);
    return { kind: 'copied', change };
  }

  /**
   * Links to an earlier copy of the same inode, or else makes a copy that later names can link to.
   */
  *#updateHardLinked(current: TransferAttempt): Task<TransferOutcome> {
    const { transfer, sourceStat, existing } = current;
    const { policy } = transfer.directory.volumes;
    const copyPath = yield* this.#hardLinks.findCopy(sourceStat);
    const isKept = existing && decideUpdate(sourceStat, existing, policy) === 'keep';
    if (copyPath !== undefined && !isKept) {
      const outcome = yield* this.#linkToCopy(current, copyPath);
      if (outcome) return outcome;
      this.context.metadataWarnings.noteLost('hard link');
    }
    const outcome = yield* this.#update(current, true);
    let isUpToDate = outcome.kind === 'copied' || (outcome.kind === 'unchanged' && !isKept);
    // A file that `overwrite` keeps may have other content, and then nothing may be linked to it.
    if (isKept && copyPath === undefined) {
      let difference = findDifference(sourceStat, existing, policy);
      if (difference === 'unknown')
        difference = yield* this.#decideByContent(current, findDifference);
      isUpToDate = difference === 'same';
    }
    if (isUpToDate) yield* this.#hardLinks.recordCopy(sourceStat, transfer.destinationPath);
    return outcome;
  }

  /** Returns undefined if the hard link cannot be created, as across a mount point. */
  *#linkToCopy(current: TransferAttempt, copyPath: string): Task<TransferOutcome | undefined> {
    const { transfer, existing } = current;
    if (existing && (yield* this.#hardLinks.isLinkedTo(copyPath, existing)))
      return { kind: 'unchanged' };
    if (existing) yield* this.context.guard.checkRemove(transfer.destinationPath, existing);
    const change = changeOfAttempt(current, existing && 'link');
    if (!(yield* this.#confirm(transfer, change))) return { kind: 'declined' };
    const link = (path: string) => this.#hardLinks.tryLink(copyPath, path);
    const isLinked = yield* createAtomically(this.context, transfer, link, true);
    return isLinked ? { kind: 'copied', change } : undefined;
  }

  *#confirm(transfer: Transfer, change: MirrorChange): Task<boolean> {
    return (transfer.isConfirmed ||= yield* this.context.recorder.confirm(change));
  }

  /** Compares the content, and repeats a decision that was `'unknown'`. */
  *#decideByContent(
    { transfer, sourceStat, existing }: TransferAttempt,
    decide: typeof decideUpdate,
  ) {
    const { source, destination } = this.context;
    const { directory, entry, destinationPath, transformed } = transfer;
    const copy = { endpoint: destination, path: destinationPath, stat: existing! };
    const isSame = transformed
      ? yield* hasBytes(copy, transformed)
      : yield* hasSameContent({ endpoint: source, path: entry.path, stat: sourceStat }, copy);
    const decision = decide(sourceStat, existing!, directory.volumes.policy, isSame);
    return decision as Exclude<UpdateDecision, 'unknown'>;
  }

  /**
   * Chooses the copy's attributes, and writes it. Returns false if the volume rejects a symlink.
   */
  #write(current: TransferAttempt): Task<boolean> {
    const { transfer, sourceStat, existing } = current;
    const { durable = false, signal, onProgress } = this.context.settings;
    const { policy } = transfer.directory.volumes;
    const { mode, owner, setIdOwner } = attributesForCopy(sourceStat, existing, policy);
    return writeCopy(this.context, current, {
      mode,
      owner,
      setIdOwner,
      durable,
      capabilities: policy.destinationCapabilities,
      mtimeMs: policy.copiesTimes ? mtimeForCopy(sourceStat, this.#sourceNowMs, policy) : undefined,
      afterChunk: signal || onProgress ? this.#chunkCallback(transfer) : undefined,
      onNotPermitted: (attribute) => this.#noteNotPermitted(attribute, policy),
    });
  }

  /** An attribute that cannot be set gets a warning only if `preserve` requested it. */
  #noteNotPermitted(attribute: Attribute, policy: CopyPolicy): void {
    const { copiesMode, copiesOwner, copiesTimes } = policy;
    const isRequested = { mode: copiesMode, owner: copiesOwner, time: copiesTimes }[attribute];
    if (isRequested) this.context.metadataWarnings.noteLost(attribute);
  }

  /** Returns the callback that checks for an abort and reports progress after each chunk. */
  #chunkCallback(transfer: Transfer): (bytes: number) => Task {
    let written = 0;
    return (bytes) => {
      this.context.run.checkpoint();
      return this.#reportProgress(transfer, (written += bytes));
    };
  }

  /** A retry reports only the bytes beyond those of earlier attempts, so none are counted twice. */
  #reportProgress(transfer: Transfer, written: number): Task {
    const newBytes = Math.max(0, written - transfer.reportedBytes);
    transfer.reportedBytes += newBytes;
    return this.context.recorder.recordProgress(transfer.entry.path, newBytes);
  }

  /** Records an outcome, or queues the transfer if it ran out of space. */
  *#report(transfer: Transfer, outcome: TransferOutcome): Task {
    const { recorder, metadataWarnings, run, settings } = this.context;
    const { directory, entry, slot } = transfer;
    if (outcome.kind === 'unchanged') yield* recorder.recordUnchanged(entry);
    if (outcome.kind === 'vanished') yield* run.warn(vanishedWarning(entry.path));
    if (outcome.kind === 'unsupported') metadataWarnings.noteSkippedSymlink(entry.path);
    if (outcome.kind === 'failed') {
      if (!this.retryQueue.accepts(outcome.failure)) yield* run.fail(outcome.failure);
      else this.retryQueue.add(directory, () => this.#runInOrder(transfer));
    }
    if (outcome.kind !== 'copied') return;
    const { change } = outcome;
    directory.copied++;
    yield* recorder.record(directory.changes, change, slot);
    if (settings.onProgress)
      yield* this.#reportProgress(transfer, change.type === 'file' ? change.size : 0);
  }
}

/** Reads a source file whole, calls `transform`, and returns the bytes to write. */
function* readTransformed(
  { source, run }: PassContext,
  transform: NonNullable<CopyOptions['transform']>,
  entry: Entry,
): Task<Uint8Array> {
  const bytes = yield* source.io.readFile(entry.path);
  const returned: unknown = (yield* run.call(transform, entry, bytes)) ?? bytes;
  if (typeof returned === 'string') return toBytes(returned);
  // Copied, since the callback may reuse its buffer for the next file while this one is being
  // written.
  if (isBytes(returned)) return returned === bytes ? bytes : new Uint8Array(returned);
  const message = `transform must return text, bytes or nothing, but returned ${describeValue(returned)} for '${entry.path}'`;
  throw new TreeportError('INVALID_ANSWER', message);
}
