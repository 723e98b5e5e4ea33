import { throwErrno, type Task, type TaskFs } from '@treeport/fs';
import type { HostEntry } from '../base/host-entry.ts';
import { TreeScanner } from '../base/tree-scanner.ts';
import type { AccessPolicy } from '../policy/access-policy.ts';

/** Errors that come before anything is written. */
const NOTHING_WRITTEN_CODES = new Set(['EACCES', 'EBUSY', 'EEXIST', 'ENOTEMPTY', 'EPERM']);

/** What a write adds, or with a negative number frees. */
export interface QuotaCost extends Usage {
  /** What it could add if a sync call took the file that it writes over away meanwhile. */
  readonly atWorst?: Usage;
}

/** A file that is open. It takes up room until it is closed, even once it is removed. */
interface OpenRecord {
  size: number;
  handles: number;
}

/**
 * Counts what a sandbox holds. Async writes come one at a time, but sync ones may come during one,
 * so room is taken before a write and given back after it.
 */
export class Quota {
  readonly #limit: Usage;
  #used: Usage = { bytes: 0, entries: 0 };
  #isMeasured = false;
  /** Whether a directory could not be read when it was last measured. */
  #hasUnreadable = false;
  readonly #inFlight = new Set<QuotaCost>();
  /** How many names each file with several has under the root. Its bytes count once. */
  #linkCounts = new Map<string, number>();
  readonly #openFiles = new Map<string, OpenRecord>();
  readonly #removedWhileOpen = new Set<OpenRecord>();

  constructor({ maxBytes = Infinity, maxEntries = Infinity }) {
    this.#limit = { bytes: maxBytes, entries: maxEntries };
  }

  /** True at first, and again after a write whose effect is not known. */
  get needsMeasuring(): boolean {
    return !this.#isMeasured && this.#inFlight.size === 0;
  }

  setMeasurement({ bytes, entries, linkCounts, hasUnreadable }: Measurement): void {
    for (const { size } of this.#removedWhileOpen) bytes += size;
    // What was counted before may lie in the directories that are shut now.
    const floor = hasUnreadable ? this.#used : { bytes: 0, entries: 0 };
    this.#used = { bytes: Math.max(bytes, floor.bytes), entries: Math.max(entries, floor.entries) };
    [this.#linkCounts, this.#hasUnreadable, this.#isMeasured] = [linkCounts, hasUnreadable, true];
  }

  /** A directory that was shut may have been opened. */
  modeChanged(): void {
    if (this.#hasUnreadable) this.#isMeasured = false;
  }

  /**
   * Runs a write, or refuses it. Shrinking is allowed even over the limit. One that `crosses` a write
   * in flight is charged for the worse of the two orders, and all is measured anew afterwards.
   */
  *charge<T>(cost: QuotaCost, overlapsInFlight: boolean, write: Task<T>): Task<T> {
    const used = this.#used;
    let { bytes, entries } = cost;
    for (const { atWorst } of overlapsInFlight ? this.#inFlight : []) {
      // Of two writes over one file, only one stays.
      if (cost.atWorst) bytes = Math.max(0, bytes);
      else [bytes, entries] = [bytes + (atWorst?.bytes ?? 0), entries + (atWorst?.entries ?? 0)];
      this.#isMeasured = false;
    }
    if (bytes > 0 && used.bytes + bytes > this.#limit.bytes) throwErrno('EDQUOT');
    if (entries > 0 && used.entries + entries > this.#limit.entries) throwErrno('EDQUOT');
    this.#add(Math.max(0, bytes), Math.max(0, entries));
    const inFlightCost = { ...cost };
    this.#inFlight.add(inFlightCost);
    try {
      const result = yield* write;
      this.#add(Math.min(0, bytes), Math.min(0, entries));
      return result;
    } catch (error) {
      const { code } = error as { code?: string };
      if (code !== undefined && !NOTHING_WRITTEN_CODES.has(code)) this.#isMeasured = false;
      else this.#add(-Math.max(0, bytes), -Math.max(0, entries));
      throw error;
    } finally {
      this.#inFlight.delete(inFlightCost);
    }
  }

  /** Whether the file's bytes go with this name of it. */
  isLastReference(id: string): boolean {
    return !this.#openFiles.has(id) && !this.#linkCounts.has(id);
  }

  linked(id: string): void {
    this.#linkCounts.set(id, (this.#linkCounts.get(id) ?? 1) + 1);
  }

  unlinked(id: string): void {
    const linkCount = this.#linkCounts.get(id) ?? 1;
    if (linkCount > 2) this.#linkCounts.set(id, linkCount - 1);
    else this.#linkCounts.delete(id);
    const file = linkCount === 1 && this.#openFiles.get(id);
    if (!file) return;
    // A storage may give a removed file's id to the next one, so its record is set apart.
    this.#openFiles.delete(id);
    this.#removedWhileOpen.add(file);
  }

  resized(id: string, size: number): void {
    const file = this.#openFiles.get(id);
    if (file) file.size = size;
  }

  opened(id: string, size: number): OpenRecord {
    const file = this.#openFiles.get(id) ?? { size, handles: 0 };
    file.size = size;
    file.handles++;
    this.#openFiles.set(id, file);
    return file;
  }

  closed(id: string, file: OpenRecord): void {
    if (--file.handles > 0) return;
    if (this.#removedWhileOpen.delete(file)) this.#add(-file.size, 0);
    else this.#openFiles.delete(id);
  }

  #add(bytes: number, entries: number): void {
    this.#used.bytes += bytes;
    this.#used.entries += entries;
    // What was removed had come from outside, uncounted.
    if (this.#used.bytes < 0 || this.#used.entries < 0) this.#isMeasured = false;
  }
}

interface Usage {
  bytes: number;
  entries: number;
}

interface Measurement extends Usage {
  /** How many names were found for each file that has several. */
  readonly linkCounts: Map<string, number>;
  /** Whether some directory could not be read. What it holds is not counted. */
  readonly hasUnreadable: boolean;
}

/** Counts what lies below a directory. The room that is left must not tell of what is hidden. */
export function* measureUsage(
  io: TaskFs,
  root: HostEntry,
  policy: AccessPolicy | undefined,
): Task<Measurement> {
  const usage = { bytes: 0, entries: 0, linkCounts: new Map<string, number>() };
  const seen = new Set<string>();
  const scanner = new TreeScanner(io);
  yield* scanner.scan(root, function* ({ path, type }, lstat) {
    if (policy?.hides(path, type)) return false;
    usage.entries++;
    const stat = type === 'file' && (yield* lstat());
    if (!stat) return true;
    const id = (stat.nlink ?? 1) > 1 ? stat.id : undefined;
    if (id !== undefined && seen.has(id))
      usage.linkCounts.set(id, (usage.linkCounts.get(id) ?? 1) + 1);
    else usage.bytes += stat.size;
    if (id !== undefined) seen.add(id);
    return true;
  });
  return { ...usage, hasUnreadable: scanner.unreadable.size > 0 };
}
