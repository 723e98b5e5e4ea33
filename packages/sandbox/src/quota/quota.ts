// The sandbox's quota on bytes and entries.
//
// Usage is measured by a scan at the first write, and then updated by each write's cost. Async
// writes run one at a time, but a sync write can run during one, so space is reserved before a
// write and released only after it. When a write's effect is unknown, the next write measures
// again.
import { throwErrno, type Task, type TaskFs, type TaskOpenFile } from '@treeport/fs';
import type { HostEntry } from '../base/host-entry.ts';
import { TreeScanner } from '../base/tree-scanner.ts';
import type { AccessPolicy } from '../policy/access-policy.ts';

/** The errors with which a write fails before it has changed anything. */
const NOTHING_WRITTEN_CODES = new Set(['EACCES', 'EBUSY', 'EEXIST', 'ENOTEMPTY', 'EPERM']);

/** The usage that a write adds. Negative numbers free space. */
export interface QuotaCost extends Usage {
  /**
   * Set for a write of a file's content. A sync call that overlaps it may remove the file, which
   * this write then creates again, so that call is charged this much extra.
   */
  readonly atWorst?: Usage;
}

/** An open file. Its bytes count until its last handle is closed, even after an unlink. */
interface OpenRecord {
  size: number;
  handles: number;
}

/** Tracks a sandbox's usage against its limits. */
export class Quota {
  readonly #limit: Usage;
  #used: Usage = { bytes: 0, entries: 0 };
  #isMeasured = false;
  /** Whether the last measurement skipped an unreadable directory. */
  #hasUnreadable = false;
  readonly #inFlight = new Set<QuotaCost>();
  /**
   * The number of hard links under the root, by id, for files with several. Their bytes count once.
   */
  #linkCounts = new Map<string, number>();
  readonly #openFiles = new Map<string, OpenRecord>();
  readonly #removedWhileOpen = new Set<OpenRecord>();

  constructor({ maxBytes = Infinity, maxEntries = Infinity }) {
    this.#limit = { bytes: maxBytes, entries: maxEntries };
  }

  /** Whether a scan is due. It is put off while a write is in flight. */
  get needsMeasuring(): boolean {
    return !this.#isMeasured && this.#inFlight.size === 0;
  }

  setMeasurement({ bytes, entries, linkCounts, hasUnreadable }: Measurement): void {
    for (const { size } of this.#removedWhileOpen) bytes += size;
    // Entries that were counted before may now be in unreadable directories, so never lower the
    // usage.
    const floor = hasUnreadable ? this.#used : { bytes: 0, entries: 0 };
    this.#used = { bytes: Math.max(bytes, floor.bytes), entries: Math.max(entries, floor.entries) };
    [this.#linkCounts, this.#hasUnreadable, this.#isMeasured] = [linkCounts, hasUnreadable, true];
  }

  /** Call after a `chmod`, which may have made an unreadable directory readable. */
  modeChanged(): void {
    if (this.#hasUnreadable) this.#isMeasured = false;
  }

  /**
   * Runs a write, or throws `EDQUOT`. A write that frees space is allowed even over the limit. One
   * that overlaps a write in flight is charged for the worse order, and triggers a new measurement.
   */
  *charge<T>(cost: QuotaCost, overlapsInFlight: boolean, write: Task<T>): Task<T> {
    const used = this.#used;
    let { bytes, entries } = cost;
    for (const { atWorst } of overlapsInFlight ? this.#inFlight : []) {
      // Of two overwrites of one file only one survives, so neither may count on freeing space.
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

  /** Whether an unlink frees the file's bytes: it is not open, and has no other hard link. */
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
    // The base may reuse a removed file's id, so its record must no longer be found by that id.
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
    // Negative usage means that a file created outside, and never counted, was removed.
    if (this.#used.bytes < 0 || this.#used.entries < 0) this.#isMeasured = false;
  }
}

interface Usage {
  bytes: number;
  entries: number;
}

interface Measurement extends Usage {
  /** The number of hard links found, by id, for files with several. */
  readonly linkCounts: Map<string, number>;
  /** Whether some directory could not be read. Its contents are not counted. */
  readonly hasUnreadable: boolean;
}

/**
 * Measures a tree, like `du`. Hidden entries are skipped, so that free space reveals nothing of
 * them.
 */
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

/** Runs a handle's write under the quota. `cost` is evaluated just before the write starts. */
type Charge = (cost: () => QuotaCost, write: Task) => Task;

/** Wraps an open file so that its growth is charged, and its bytes count until it is closed. */
export function countedFile<
  File extends Pick<TaskOpenFile, 'write' | 'close'> & Partial<TaskOpenFile>,
>(file: File, { id, size }: { id: string; size: number }, quota: Quota, charge: Charge): File {
  const record = quota.opened(id, size);

  function* resize(sizeAfter: (size: number) => number, write: Task): Task {
    const cost = () => {
      const atWorst = { bytes: sizeAfter(record.size), entries: 0 };
      return { bytes: atWorst.bytes - record.size, entries: 0, atWorst };
    };
    yield* charge(cost, write);
    record.size = sizeAfter(record.size);
  }

  return {
    ...file,
    write(callerBytes, position) {
      const bytes = copyBytes(callerBytes);
      const end = bytes.length && position + bytes.length;
      return resize((size) => Math.max(size, end), file.write(bytes, position));
    },
    append(callerBytes) {
      const bytes = copyBytes(callerBytes);
      return resize((size) => size + bytes.length, file.append!(bytes));
    },
    truncate: (size) => resize(() => size, file.truncate!(size)),
    *close() {
      try {
        yield* file.close();
      } finally {
        quota.closed(id, record);
      }
    },
  };
}

/** Copies the caller's buffer, so that the bytes written are the bytes that were charged for. */
export function copyBytes(bytes: Uint8Array): Uint8Array {
  return new Uint8Array(bytes);
}
