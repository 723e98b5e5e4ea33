// Finds out whether a file is a hard link to a hidden or read-only file, which would bypass the
// policy. Only a scan of the whole root can tell, so one scan indexes every hard-linked file.
import {
  attempt,
  failed,
  RwLock,
  type Stat,
  type Task,
  type TaskFs,
  type Traits,
} from '@treeport/fs';
import type { HostEntry } from '../base/host-entry.ts';
import type { SandboxRoot } from '../base/root.ts';
import { TreeScanner } from '../base/tree-scanner.ts';
import type { AccessPolicy, Restriction } from './access-policy.ts';

/**
 * The cached result for a hard-linked file. It is valid while `nlink` and `ctimeMs` still match.
 */
interface IndexedFile {
  /** The strictest restriction on any of its paths. */
  restriction: Restriction;
  nlink: number;
  /** `'own'` after a change through the sandbox: the next ctime is then accepted without a scan. */
  ctimeMs: number | undefined | 'own';
}

interface IndexContext {
  readonly io: TaskFs;
  readonly root: SandboxRoot;
  readonly traits: Traits | undefined;
}

/** The restrictions on hard-linked files, by id. It scans on demand, and again when outdated. */
export class HardLinkIndex {
  readonly #context: IndexContext;
  readonly #policy: AccessPolicy;
  readonly #scanLock = new RwLock();
  #byId = new Map<string, IndexedFile>();
  /** The restriction assumed for a hard link that the last scan did not find. */
  #unseenRestriction: Restriction;

  constructor(context: IndexContext, policy: AccessPolicy) {
    this.#context = context;
    this.#policy = policy;
  }

  /**
   * Returns the strictest restriction on any path of a file. Undefined if no path is restricted, or
   * if the file has only one link or no id.
   */
  *restrictionOf({ stat }: HostEntry): Task<Restriction> {
    if (!isHardLinked(stat)) return undefined;
    return (this.#cached(stat) ?? (yield* this.#scanLock.exclusive(this.#scanFor(stat))))
      .restriction;
  }

  /**
   * Updates the index after the sandbox has changed an entry or its link count, to avoid a rescan.
   */
  recordChange({ stat, type }: HostEntry, addedLinks: -1 | 0 | 1 = 0): void {
    // The change may have made an unreadable directory readable.
    if (type === 'directory' && this.#unseenRestriction) this.#byId.clear();
    if (type === 'directory' || stat?.id === undefined) return;
    const nlink = (stat.nlink ?? 1) + addedLinks;
    // `link` has just checked that the file is unrestricted. Any other change keeps the cached
    // restriction.
    const indexed = addedLinks > 0 ? { restriction: undefined } : this.#cached(stat);
    if (indexed && nlink > 1) this.#byId.set(stat.id, { ...indexed, nlink, ctimeMs: 'own' });
    else this.#byId.delete(stat.id);
  }

  #cached({ id, nlink = 1, ctimeMs }: Stat): IndexedFile | undefined {
    const indexed = this.#byId.get(id!);
    if (indexed?.ctimeMs === 'own' && nlink <= indexed.nlink)
      Object.assign(indexed, { nlink, ctimeMs });
    return indexed?.nlink === nlink && indexed.ctimeMs === ctimeMs ? indexed : undefined;
  }

  *#scanFor(stat: HardLinkedStat): Task<Pick<IndexedFile, 'restriction'>> {
    // A concurrent scan may have indexed the file while this call waited for the lock.
    const indexed = this.#cached(stat);
    if (indexed) return indexed;
    yield* this.#scan();
    return this.#byId.get(stat.id) ?? { restriction: this.#unseenRestriction };
  }

  /** Rebuilds the index. `unseen` counts the hard links of a file that the scan has not found. */
  *#scan(): Task {
    const policy = this.#policy;
    const files = new Map<string, IndexedFile & { unseen: number }>();
    const scanner = new TreeScanner(this.#context.io);
    yield* scanner.scan(this.#context.root.entry, function* ({ path, type }, lstat) {
      const stat = type === 'directory' ? undefined : yield* lstat();
      if (!isHardLinked(stat)) return true;
      const { id, nlink, ctimeMs } = stat;
      const file = files.get(id) ?? { restriction: undefined, nlink, ctimeMs, unseen: nlink };
      if (file.restriction !== 'hidden')
        file.restriction = policy.restrictionOf(path, type) ?? file.restriction;
      file.unseen--;
      files.set(id, file);
      return true;
    });
    const strictest = policy.hidesAny ? 'hidden' : 'read-only';
    const unseenRestriction = (yield* this.#mayContainRestricted(scanner.unreadable))
      ? strictest
      : undefined;
    for (const file of files.values())
      if (file.unseen > 0) file.restriction = unseenRestriction ?? file.restriction;
    [this.#byId, this.#unseenRestriction] = [files, unseenRestriction];
  }

  /**
   * Whether one of these unreadable directories must be assumed to contain a restricted file: it is
   * restricted itself, or the caller could have used `chmod` on it to evade the scan.
   */
  *#mayContainRestricted(unreadable: Iterable<HostEntry>): Task<boolean> {
    const { uid, ownsAll } = this.#context.traits ?? {};
    for (const { path, hostPath } of unreadable) {
      if (ownsAll || uid === undefined || this.#policy.restrictionOf(path, 'directory'))
        return true;
      const stat = yield* attempt(this.#context.io.lstat(hostPath));
      if (failed(stat) || (stat.uid ?? uid) === uid) return true;
    }
    return false;
  }
}

type HardLinkedStat = Stat & { readonly id: string; readonly nlink: number };

function isHardLinked(stat: Stat | undefined): stat is HardLinkedStat {
  return stat?.id !== undefined && stat.type !== 'directory' && (stat.nlink ?? 1) > 1;
}
