import {
  attempt,
  failed,
  RwLock,
  type Serial,
  type Stat,
  type Task,
  type TaskFs,
  type Traits,
} from '@treeport/fs';
import type { HostEntry } from '../base/host-entry.ts';
import type { SandboxRoot } from '../base/root.ts';
import { TreeScanner } from '../base/tree-scanner.ts';
import type { AccessPolicy, Restriction } from './access-policy.ts';

/** What is known of a file that has several names. It holds for as long as the file looks the same. */
interface IndexedFile {
  /** The strictest of the verdicts on its names. */
  restriction: Restriction;
  nlink: number;
  /** `'own'` after a change through the sandbox, which explains the next ctime that is seen. */
  ctimeMs: number | undefined | 'own';
}

interface IndexContext {
  readonly io: TaskFs;
  readonly root: SandboxRoot;
  readonly serial: Serial;
  readonly traits: Traits | undefined;
}

/**
 * Finds out whether a file has another name, a hard link, to which a rule applies. Only a search of
 * the whole root can tell, so one search answers for every file.
 */
export class HardLinkIndex {
  readonly #context: IndexContext;
  readonly #policy: AccessPolicy;
  readonly #scanLock = new RwLock();
  #byId = new Map<string, IndexedFile>();
  /** What the last search had to assume of a name that it did not see. */
  #unseenRestriction: Restriction;

  constructor(context: IndexContext, policy: AccessPolicy) {
    this.#context = context;
    this.#policy = policy;
  }

  *restrictionOf({ stat }: HostEntry): Task<Restriction> {
    if (!isHardLinked(stat)) return undefined;
    return (this.#cached(stat) ?? (yield* this.#scanLock.hold(true, this.#scanFor(stat))))
      .restriction;
  }

  /** To be called when the sandbox has changed an entry, or the number of its names. */
  recordChange({ stat, type }: HostEntry, addedLinks: -1 | 0 | 1 = 0): void {
    // A directory that was shut may have been opened.
    if (type === 'directory' && this.#unseenRestriction) this.#byId.clear();
    if (type === 'directory' || stat?.id === undefined) return;
    const nlink = (stat.nlink ?? 1) + addedLinks;
    // What gets a name has just been found free. A file that is only moved has not been judged.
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
    // The search that this call waited for may have found it.
    const indexed = this.#cached(stat);
    if (indexed) return indexed;
    yield* this.#scan();
    return this.#byId.get(stat.id) ?? { restriction: this.#unseenRestriction };
  }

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
    this.#context.serial.validate();
    [this.#byId, this.#unseenRestriction] = [files, unseenRestriction];
  }

  /** The caller could have shut any directory of its own, to keep a search out. */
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
