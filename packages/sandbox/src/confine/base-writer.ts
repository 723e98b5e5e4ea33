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
import { following, type Traffic, type Use } from '../base/race-guard.ts';
import type { Root } from '../base/root.ts';
import type { Rules } from '../policy/access-policy.ts';
import { countedFile } from '../quota/counted-file.ts';
import { measure, type Cost, type Quota } from '../quota/quota.ts';

interface Parts {
  readonly io: TaskFs;
  readonly root: Root;
  readonly serial: Serial;
  readonly traffic: Traffic;
  readonly quota: Quota | undefined;
  readonly rules: Rules | undefined;
}

/** Makes the base's call. An exclusive one follows no link. */
type Create<T> = (hostPath: string, exclusive: boolean) => Task<T>;

const FREE: Cost = { bytes: 0, entries: 0 };

/** Hands a sandbox's writes to its base, and works out what each costs under a quota. */
export class Writes {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** Adds an entry that holds no bytes of its own: a directory, a link, or a name for `named`. */
  *add(use: Use, write: Task, named?: HostEntry): Task {
    yield* this.#change(use, () => ({ bytes: 0, entries: 1 }), write);
    if (named?.type === 'file') this.#parts.quota?.named(identityOf(named));
  }

  /** Takes away a name of `node`, if there is one. */
  *free(node: HostEntry | undefined, use: Use, removal: Task): Task {
    const { quota } = this.#parts;
    const file = node?.type === 'file' ? identityOf(node) : undefined;
    const cost = () => ({
      bytes: file !== undefined && quota!.isLastHold(file) ? -node!.stat!.size : 0,
      entries: node ? -1 : 0,
    });
    yield* this.#change({ ...use, file }, cost, removal);
    if (file !== undefined) quota?.unnamed(file);
  }

  /** Under a quota it measures first, so that shutting a directory hides nothing. */
  *changeMode(use: Use, write: Task): Task {
    yield* this.#change(use, () => FREE, write);
    this.#parts.quota?.modeChanged();
  }

  /** Creates a file or writes over it, leaving it this large. */
  *fill<T>(
    place: ResolvedPath<HostEntry>,
    size: number,
    exclusive: boolean,
    create: Create<T>,
    ...sources: string[]
  ): Task<T> {
    const { traffic, serial, quota } = this.#parts;
    const { node } = place;
    const path = hostPathOf(place);
    const file = node && identityOf(node);
    const isWary = !exclusive && !node && traffic.mayGetLink(path);
    const paths = [path, ...sources];
    const use = { paths, follows: exclusive || isWary ? sources : paths, file };
    const cost = () => ({
      bytes: size - (node?.stat!.size ?? 0),
      entries: node ? 0 : 1,
      atWorst: node ? { bytes: node.stat!.size, entries: 1 } : FREE,
    });
    const change = this.#change(use, cost, create(path, exclusive || isWary));
    const outcome = yield* attempt(
      node?.type === 'other' ? change : traffic.inTurn(path, true, change),
    );
    if (failed(outcome) && isWary && outcome.code === 'EEXIST') serial.retry();
    if (failed(outcome)) throw outcome;
    if (file !== undefined) quota?.resized(file, size);
    return outcome;
  }

  *open<File extends SequentialFile>(
    place: ResolvedPath<HostEntry>,
    opening: OpenFlags,
    open: Create<File>,
  ): Task<File> {
    const { traffic, serial } = this.#parts;
    const { node } = place;
    if (!node || opening.truncate) {
      return yield* this.#counted(yield* this.fill(place, 0, opening.exclusive, open), place, 0);
    }
    const opens = open(node.hostPath, false);
    if (opening.create) {
      const file = yield* traffic.write(following(node.hostPath), opens);
      return yield* this.#counted(file, place, node.stat!.size);
    }
    const file = yield* traffic.read(node.hostPath, opens);
    try {
      serial.beginWrite();
    } catch (error) {
      yield* attempt(file.close());
      throw error;
    }
    return yield* this.#counted(file, place, node.stat?.size ?? 0);
  }

  *#counted<File extends SequentialFile & Partial<TaskOpenFile>>(
    file: File,
    place: ResolvedPath<HostEntry>,
    size: number,
  ) {
    const { io, quota } = this.#parts;
    if (!quota || (place.node && place.node.type !== 'file')) return file;
    const hostPath = hostPathOf(place);
    const stat = place.node?.stat ?? (yield* attempt(file.stat?.() ?? io.lstat(hostPath)));
    const id = identityOf({ hostPath, stat: failed(stat) ? undefined : stat });
    const charge = (cost: () => Cost, write: Task) =>
      this.#change({ paths: [], file: id }, cost, write);
    return countedFile(file, { id, size }, quota, charge);
  }

  *#change<T>(use: Use, cost: () => Cost, write: Task<T>): Task<T> {
    const { io, root, serial, traffic, quota, rules } = this.#parts;
    if (!quota) return yield* traffic.write(use, write);
    const measurement = quota.needsMeasuring && (yield* measure(io, root.entry, rules));
    serial.validate();
    if (measurement) quota.take(measurement);
    return yield* quota.spend(cost(), traffic.crosses(use), traffic.write(use, write));
  }
}
