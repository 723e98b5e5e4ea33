// Runs a sandbox's writes on its base: computes each one's quota cost, and guards file creation
// against symlink races.
import {
  attempt,
  failed,
  type OpenFlags,
  type ResolvedPath,
  type SequentialFile,
  type Serial,
  type Task,
  type TaskFs,
  type TaskOpenFile,
} from '@treeport/fs';
import { hostPathOf, identityOf, type HostEntry } from '../base/host-entry.ts';
import { followingCall, type BaseCall, type RaceGuard } from '../base/race-guard.ts';
import type { SandboxRoot } from '../base/root.ts';
import type { AccessPolicy } from '../policy/access-policy.ts';
import { countedFile, measureUsage, type Quota, type QuotaCost } from '../quota/quota.ts';

interface WriterContext {
  readonly io: TaskFs;
  readonly root: SandboxRoot;
  readonly serial: Serial;
  readonly raceGuard: RaceGuard;
  readonly quota: Quota | undefined;
  readonly policy: AccessPolicy | undefined;
}

/** Makes the base call that creates or opens a file. With `exclusive` it follows no symlink. */
type Create<T> = (hostPath: string, exclusive: boolean) => Task<T>;

const NO_COST: QuotaCost = { bytes: 0, entries: 0 };

/**
 * Wraps base writes in the quota and the race guard. A task argument is the write, not yet started.
 */
export class BaseWriter {
  readonly #context: WriterContext;

  constructor(context: WriterContext) {
    this.#context = context;
  }

  /** Adds an entry without bytes of its own: a directory, a symlink, or a hard link to `linked`. */
  *addEntry(call: BaseCall, write: Task, linked?: HostEntry): Task {
    yield* this.#write(call, () => ({ bytes: 0, entries: 1 }), write);
    if (linked?.type === 'file') this.#context.quota?.linked(identityOf(linked));
  }

  /** Runs an unlink, an rmdir or a rename, which removes the entry `node` if that is defined. */
  *removeEntry(node: HostEntry | undefined, call: BaseCall, removal: Task): Task {
    const { quota } = this.#context;
    const fileId = node?.type === 'file' ? identityOf(node) : undefined;
    const cost = () => ({
      bytes: fileId !== undefined && quota!.isLastReference(fileId) ? -node!.stat!.size : 0,
      entries: node ? -1 : 0,
    });
    yield* this.#write({ ...call, fileId }, cost, removal);
    if (fileId !== undefined) quota?.unlinked(fileId);
  }

  /**
   * Runs a `chmod`. The quota is measured first, so that making a directory unreadable hides no
   * usage.
   */
  *changeMode(call: BaseCall, write: Task): Task {
    yield* this.#write(call, () => NO_COST, write);
    this.#context.quota?.modeChanged();
  }

  /** Creates or overwrites a file, which then has `size` bytes. A copy passes its `sources`. */
  *createOrOverwrite<T>(
    resolved: ResolvedPath<HostEntry>,
    size: number,
    exclusive: boolean,
    create: Create<T>,
    ...sources: string[]
  ): Task<T> {
    const { raceGuard, serial, quota } = this.#context;
    const { node } = resolved;
    const path = hostPathOf(resolved);
    const fileId = node && identityOf(node);
    // If a symlink may be about to appear here, create exclusively, and retry the call on `EEXIST`.
    const forcesExclusive = !exclusive && !node && raceGuard.maySymlinkAppearAt(path);
    const paths = [path, ...sources];
    const call = { paths, follows: exclusive || forcesExclusive ? sources : paths, fileId };
    const cost = () => ({
      bytes: size - (node?.stat!.size ?? 0),
      entries: node ? 0 : 1,
      atWorst: node ? { bytes: node.stat!.size, entries: 1 } : NO_COST,
    });
    const change = this.#write(call, cost, create(path, exclusive || forcesExclusive));
    const outcome = yield* attempt(
      node?.type === 'other' ? change : raceGuard.withFileLock(path, true, change),
    );
    if (failed(outcome) && forcesExclusive && outcome.code === 'EEXIST') serial.retry();
    if (failed(outcome)) throw outcome;
    if (fileId !== undefined) quota?.resized(fileId, size);
    return outcome;
  }

  /**
   * Opens a file, creating or truncating it as `flags` ask, and applies the quota to the handle.
   */
  *open<File extends SequentialFile>(
    resolved: ResolvedPath<HostEntry>,
    flags: OpenFlags,
    open: Create<File>,
  ): Task<File> {
    const { raceGuard, serial } = this.#context;
    const { node } = resolved;
    if (!node || flags.truncate) {
      return yield* this.#withQuota(
        yield* this.createOrOverwrite(resolved, 0, flags.exclusive, open),
        resolved,
        0,
      );
    }
    const opens = open(node.hostPath, false);
    if (flags.create) {
      const file = yield* raceGuard.write(followingCall(node.hostPath), opens);
      return yield* this.#withQuota(file, resolved, node.stat!.size);
    }
    const file = yield* raceGuard.read(node.hostPath, opens);
    // The call must not be retried once it has a handle. If it is stale already, close that first.
    try {
      serial.beginWrite();
    } catch (error) {
      yield* attempt(file.close());
      throw error;
    }
    return yield* this.#withQuota(file, resolved, node.stat?.size ?? 0);
  }

  *#withQuota<File extends SequentialFile & Partial<TaskOpenFile>>(
    file: File,
    resolved: ResolvedPath<HostEntry>,
    size: number,
  ) {
    const { io, quota } = this.#context;
    if (!quota || (resolved.node && resolved.node.type !== 'file')) return file;
    const hostPath = hostPathOf(resolved);
    const stat = resolved.node?.stat ?? (yield* attempt(file.stat?.() ?? io.lstat(hostPath)));
    const id = identityOf({ hostPath, stat: failed(stat) ? undefined : stat });
    const charge = (cost: () => QuotaCost, write: Task) =>
      this.#write({ paths: [], fileId: id }, cost, write);
    return countedFile(file, { id, size }, quota, charge);
  }

  /** Runs a write through the race guard, charging `cost` if there is a quota. */
  *#write<T>(call: BaseCall, cost: () => QuotaCost, write: Task<T>): Task<T> {
    const { io, root, raceGuard, quota, policy } = this.#context;
    if (!quota) return yield* raceGuard.write(call, write);
    if (quota.needsMeasuring) quota.setMeasurement(yield* measureUsage(io, root.entry, policy));
    return yield* quota.charge(
      cost(),
      raceGuard.overlapsInFlight(call),
      raceGuard.write(call, write),
    );
  }
}
