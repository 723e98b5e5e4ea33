import {
  atomicPutOf,
  attempt,
  failed,
  ignoreEnoent,
  type Attribute,
  type Task,
} from '@treeport/fs';
import { vanishedWarning, type Entry, type RunContext } from '@treeport/tree';
import { attributesFor } from '../decide/attributes.ts';
import { decide, difference, timeForCopy, type Decision } from '../decide/decide.ts';
import type { CopyPolicy } from '../decide/policy.ts';
import { hasSameContent, holdsBytes } from '../decide/same-content.ts';
import type { SourceGuard } from '../guard/source-guard.ts';
import type { MirrorChange, MirrorSettings } from '../model/options.ts';
import type { MirrorEndpoints } from '../model/settings.ts';
import type { ChangeRecorder } from '../report/change-recorder.ts';
import type { MetadataWarnings } from '../report/metadata-warnings.ts';
import type { DestinationDirectory } from '../state/destination-directory.ts';
import {
  copiedInOneStep,
  createCopy,
  needsExclusiveCreate,
  putAtomically,
  putInPlace,
  type Fill,
} from './atomic-write.ts';
import { HardLinks, hasOtherNames } from './hard-links.ts';
import type { NoSpaceRetryQueue } from './retry-queue.ts';
import {
  blame,
  changeOf,
  type Item,
  type TransferAttempt,
  type TransferOutcome,
} from './transfer.ts';
import { transformed } from './transform.ts';
import type { WorkerOffload } from './worker-offload.ts';

export interface CopierParts extends MirrorEndpoints {
  readonly run: RunContext;
  readonly ledger: ChangeRecorder;
  readonly losses: MetadataWarnings;
  readonly guard: SourceGuard;
  readonly backlog: NoSpaceRetryQueue;
  readonly errands: WorkerOffload | undefined;
}

type CopierSettings = Pick<
  MirrorSettings,
  'fs' | 'destinationFs' | 'symlinks' | 'durable' | 'signal' | 'onProgress' | 'transform'
>;

/** Brings single files and links up to date, as jobs that may run side by side. */
export class FileCopier {
  readonly #parts: CopierParts;
  readonly #settings: CopierSettings;
  readonly #hardLinks: HardLinks;
  readonly #nowMs = () => (this.#parts.source.fs.traits?.now ?? Date.now)();
  readonly #doLate = (item: Item) => this.#job(item);

  constructor(parts: CopierParts, settings: CopierSettings) {
    this.#parts = parts;
    this.#settings = settings;
    this.#hardLinks = new HardLinks(parts.destination.io);
  }

  copy(target: DestinationDirectory, entry: Entry, mayExist: boolean, slot: number): Task {
    const to = target.pathOf(entry.name);
    const item = { target, entry, to, mayExist, slot, isAllowed: false, told: 0 };
    const { run, errands } = this.#parts;
    const report = (outcome: TransferOutcome) =>
      this.#comesBack(outcome) ? this.#takeBack(item, outcome) : this.#report(item, outcome);
    return errands?.takes(item)
      ? errands.send(item, report, this.#doLate)
      : run.pool.add(this.#job(item), report);
  }

  /** The directory is held from here on, since its own last job may start before the report. */
  *#job(item: Item): Task<TransferOutcome> {
    const outcome = yield* this.#try(item, false);
    if (this.#comesBack(outcome)) item.target.hold();
    return outcome;
  }

  *#takeBack(item: Item, outcome: TransferOutcome): Task {
    yield* outcome.is === 'needs its turn' ? this.#doInTurn(item) : this.#report(item, outcome);
    item.target.hold(-1);
  }

  #comesBack(outcome: TransferOutcome): boolean {
    if (outcome.is === 'failed') return this.#parts.backlog.takes(outcome.failure);
    return outcome.is === 'needs its turn';
  }

  *#doInTurn(item: Item): Task {
    this.#parts.run.checkpoint();
    yield* this.#report(item, yield* this.#try(item, true));
  }

  *#try(item: Item, isInTurn: boolean): Task<TransferOutcome> {
    const { source, destination } = this.#parts;
    const { entry, to, mayExist } = item;
    try {
      const follows = this.#settings.symlinks === 'follow' && entry.type !== 'symlink';
      const stat = yield* (follows ? source.io.stat : source.io.lstat)(entry.path);
      if (stat.type !== entry.type) return { is: 'vanished' };
      const existing = mayExist ? yield* ignoreEnoent(destination.io.lstat(to)) : undefined;
      const { transform } = this.#settings;
      if (transform && stat.type === 'file') {
        const bytes = (item.bytes ??= yield* transformed(this.#parts, transform, entry));
        return yield* this.#update(
          { item, stat: { ...stat, size: bytes.length }, existing },
          isInTurn,
        );
      }
      const pair = { item, stat, existing };
      if (!item.target.drive.policy.keepsHardLinks || !hasOtherNames(stat)) {
        return yield* this.#update(pair, isInTurn);
      }
      return isInTurn ? yield* this.#updateLinked(pair) : { is: 'needs its turn' };
    } catch (error) {
      if (!failed(error)) throw error;
      if (error.code === 'EEXIST' && (yield* this.#isTakenMeanwhile(item)))
        return { is: 'unchanged' };
      const { fs, destinationFs = fs } = this.#settings;
      const isOneCall = fs === destinationFs && fs!.copyFile !== undefined;
      const failure = yield* blame(error, { source: source.io, from: entry.path, to, isOneCall });
      return failure ? { is: 'failed', failure } : { is: 'vanished' };
    }
  }

  /** An exclusive create that finds a file keeps it, as if the listing had shown it. */
  *#isTakenMeanwhile({ target, to }: Item): Task<boolean> {
    if (!needsExclusiveCreate(target)) return false;
    const found = yield* attempt(this.#parts.destination.io.lstat(to));
    return !failed(found) && found.type !== 'directory';
  }

  *#update(pair: TransferAttempt, isInTurn: boolean): Task<TransferOutcome> {
    const { ledger, losses, guard } = this.#parts;
    const { item, stat, existing } = pair;
    const { target } = item;
    let reason = existing && decide(stat, existing, target.drive.policy);
    if (reason === 'unknown') reason = yield* this.#byContent(pair, decide);
    if (reason === 'same') losses.kept(stat, existing!, target.drive.policy);
    if (reason === 'same' || reason === 'keep') return { is: 'unchanged' };
    if (existing?.type === 'symlink') yield* guard.checkRemoving(item.to, existing);

    const wantsProbe = target.drive.wantsProbeIn(target.path);
    if (wantsProbe && !isInTurn) return { is: 'needs its turn' };
    const change = changeOf(pair, reason);
    if (ledger.asks && !(yield* this.#allows(item, change))) return { is: 'declined' };
    if (wantsProbe) {
      yield* target.probeDrive();
      // What the drive cannot keep is no difference.
      return yield* this.#update(pair, true);
    }
    const isWritten =
      (yield* copiedInOneStep(this.#parts, this.#settings, pair)) || (yield* this.#write(pair));
    if (!isWritten) return { is: 'refused' };
    losses.wrote(stat, target.drive.policy);
    return { is: 'copied', change };
  }

  /** Gives the copy of a file one more name, or else sees to a copy that later names can share. */
  *#updateLinked(pair: TransferAttempt): Task<TransferOutcome> {
    const { item, stat, existing } = pair;
    const { policy } = item.target.drive;
    const copy = yield* this.#hardLinks.copyOf(stat);
    const isKept = existing && decide(stat, existing, policy) === 'keep';
    if (copy !== undefined && !isKept) {
      const outcome = yield* this.#link(pair, copy);
      if (outcome) return outcome;
      this.#parts.losses.refused('hard link');
    }
    const outcome = yield* this.#update(pair, true);
    let isTrue = outcome.is === 'copied' || (outcome.is === 'unchanged' && !isKept);
    if (isKept && copy === undefined) {
      const found = difference(stat, existing, policy);
      isTrue = (found === 'unknown' ? yield* this.#byContent(pair, difference) : found) === 'same';
    }
    if (isTrue) yield* this.#hardLinks.noteCopy(stat, item.to);
    return outcome;
  }

  /** Undefined where the drive will not have it. */
  *#link(pair: TransferAttempt, copy: string): Task<TransferOutcome | undefined> {
    const { guard } = this.#parts;
    const { item, existing } = pair;
    if (existing && (yield* this.#hardLinks.isLinked(copy, existing))) return { is: 'unchanged' };
    if (existing) yield* guard.checkRemoving(item.to, existing);
    const change = changeOf(pair, existing && 'link');
    if (!(yield* this.#allows(item, change))) return { is: 'declined' };
    const isLinked = yield* this.#put(item, (path) => this.#hardLinks.link(copy, path), true);
    return isLinked ? { is: 'copied', change } : undefined;
  }

  *#allows(item: Item, change: MirrorChange): Task<boolean> {
    return (item.isAllowed ||= yield* this.#parts.ledger.allows(change));
  }

  *#byContent({ item, stat, existing }: TransferAttempt, judge: typeof decide) {
    const { source, destination } = this.#parts;
    const isSame = item.bytes
      ? yield* holdsBytes({ endpoint: destination, path: item.to, stat: existing! }, item.bytes)
      : yield* hasSameContent(
          { endpoint: source, path: item.entry.path, stat },
          { endpoint: destination, path: item.to, stat: existing! },
        );
    return judge(stat, existing!, item.target.drive.policy, isSame) as Exclude<Decision, 'unknown'>;
  }

  #write({ item, stat, existing }: TransferAttempt): Task<boolean> {
    const { source, destination } = this.#parts;
    const { durable = false, signal, onProgress } = this.#settings;
    const { policy } = item.target.drive;
    const { mode, owner, setIdOwner } = attributesFor(stat, existing, policy);
    const file = {
      mode,
      owner,
      setIdOwner,
      durable,
      capabilities: policy.destination,
      mtimeMs: policy.keepsTimes ? timeForCopy(stat, this.#nowMs, policy) : undefined,
      afterChunk: signal || onProgress ? this.#chunkCounter(item) : undefined,
      onNotPermitted: (attribute: Attribute) => this.#noteRefusal(attribute, policy),
    };
    const from = item.bytes ?? { endpoint: source, path: item.entry.path, stat };
    const put = atomicPutOf(destination, policy.destination);
    if (put) return putInPlace(put, item.target, item.to, from, file);
    return this.#put(
      item,
      (path) => createCopy(destination, path, from, file),
      stat.type === 'symlink',
    );
  }

  #put({ target, to }: Item, fill: Fill, isLink: boolean): Task<boolean> {
    const { destination, run } = this.#parts;
    const durable = this.#settings.durable ?? false;
    return putAtomically({ io: destination.io, run, durable }, target, to, fill, isLink);
  }

  /** Only what was asked for is missed. */
  #noteRefusal(attribute: Attribute, { copiesMode, keepsOwner, keepsTimes }: CopyPolicy): void {
    const isAsked = { mode: copiesMode, owner: keepsOwner, time: keepsTimes }[attribute];
    if (isAsked) this.#parts.losses.refused(attribute);
  }

  /** A second try tells only of the bytes that the first did not reach. */
  #chunkCounter(item: Item): (bytes: number) => Task {
    let written = 0;
    return (bytes) => {
      this.#parts.run.checkpoint();
      return this.#tell(item, (written += bytes));
    };
  }

  #tell(item: Item, written: number): Task {
    const more = Math.max(0, written - item.told);
    item.told += more;
    return this.#parts.ledger.progress(item.entry.path, more);
  }

  *#report(item: Item, outcome: TransferOutcome): Task {
    const { ledger, losses, run, backlog } = this.#parts;
    const { target, entry, slot } = item;
    if (outcome.is === 'unchanged') yield* ledger.keep(entry);
    if (outcome.is === 'vanished') yield* run.warn(vanishedWarning(entry.path));
    if (outcome.is === 'refused') losses.skippedLink(entry.path);
    if (outcome.is === 'failed') {
      if (backlog.takes(outcome.failure)) backlog.add(target, () => this.#doInTurn(item));
      else yield* run.fail(outcome.failure);
    }
    if (outcome.is !== 'copied') return;
    const { change } = outcome;
    target.copied++;
    yield* ledger.record(target.section, change, slot);
    if (this.#settings.onProgress)
      yield* this.#tell(item, change.type === 'file' ? change.size : 0);
  }
}
