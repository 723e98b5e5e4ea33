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
import type { Root } from '../base/root.ts';
import { Survey } from '../base/tree-scanner.ts';
import type { Rules, Verdict } from './access-policy.ts';

/** What is known of a file that has several names. It holds for as long as the file looks the same. */
interface Known {
  /** The strictest of the verdicts on its names. */
  verdict: Verdict;
  nlink: number;
  /** `'own'` after a change through the sandbox, which explains the next ctime that is seen. */
  ctimeMs: number | undefined | 'own';
}

interface Parts {
  readonly io: TaskFs;
  readonly root: Root;
  readonly serial: Serial;
  readonly traits: Traits | undefined;
}

/**
 * Finds out whether a file has another name, a hard link, to which a rule applies. Only a search of
 * the whole root can tell, so one search answers for every file.
 */
export class Twins {
  readonly #parts: Parts;
  readonly #rules: Rules;
  readonly #searching = new RwLock();
  #known = new Map<string, Known>();
  /** What the last search had to assume of a name that it did not see. */
  #ofUnseen: Verdict;

  constructor(parts: Parts, rules: Rules) {
    this.#parts = parts;
    this.#rules = rules;
  }

  *verdictOn({ stat }: HostEntry): Task<Verdict> {
    if (!isShared(stat)) return undefined;
    return (this.#recall(stat) ?? (yield* this.#searching.hold(true, this.#learn(stat)))).verdict;
  }

  /** To be called when the sandbox has changed an entry, or the number of its names. */
  changed({ stat, type }: HostEntry, addedNames: -1 | 0 | 1 = 0): void {
    // A directory that was shut may have been opened.
    if (type === 'directory' && this.#ofUnseen) this.#known.clear();
    if (type === 'directory' || stat?.id === undefined) return;
    const nlink = (stat.nlink ?? 1) + addedNames;
    // What gets a name has just been found free. A file that is only moved has not been judged.
    const known = addedNames > 0 ? { verdict: undefined } : this.#recall(stat);
    if (known && nlink > 1) this.#known.set(stat.id, { ...known, nlink, ctimeMs: 'own' });
    else this.#known.delete(stat.id);
  }

  #recall({ id, nlink = 1, ctimeMs }: Stat): Known | undefined {
    const known = this.#known.get(id!);
    if (known?.ctimeMs === 'own' && nlink <= known.nlink) Object.assign(known, { nlink, ctimeMs });
    return known?.nlink === nlink && known.ctimeMs === ctimeMs ? known : undefined;
  }

  *#learn(stat: Shared): Task<Pick<Known, 'verdict'>> {
    // The search that this call waited for may have found it.
    const known = this.#recall(stat);
    if (known) return known;
    yield* this.#search();
    return this.#known.get(stat.id) ?? { verdict: this.#ofUnseen };
  }

  *#search(): Task {
    const rules = this.#rules;
    const files = new Map<string, Known & { unseen: number }>();
    const survey = new Survey(this.#parts.io);
    yield* survey.below(this.#parts.root.entry, function* ({ path, type }, look) {
      const stat = type === 'directory' ? undefined : yield* look();
      if (!isShared(stat)) return true;
      const { id, nlink, ctimeMs } = stat;
      const file = files.get(id) ?? { verdict: undefined, nlink, ctimeMs, unseen: nlink };
      if (file.verdict !== 'hidden') file.verdict = rules.of(path, type) ?? file.verdict;
      file.unseen--;
      files.set(id, file);
      return true;
    });
    const worst = rules.hidesAny ? 'hidden' : 'read-only';
    const ofUnseen = (yield* this.#mayHoldRuled(survey.shut)) ? worst : undefined;
    for (const file of files.values()) if (file.unseen > 0) file.verdict = ofUnseen ?? file.verdict;
    this.#parts.serial.validate();
    [this.#known, this.#ofUnseen] = [files, ofUnseen];
  }

  /** The caller could have shut any directory of its own, to keep a search out. */
  *#mayHoldRuled(shut: Iterable<HostEntry>): Task<boolean> {
    const { uid, ownsAll } = this.#parts.traits ?? {};
    for (const { path, hostPath } of shut) {
      if (ownsAll || uid === undefined || this.#rules.of(path, 'directory')) return true;
      const stat = yield* attempt(this.#parts.io.lstat(hostPath));
      if (failed(stat) || (stat.uid ?? uid) === uid) return true;
    }
    return false;
  }
}

type Shared = Stat & { readonly id: string; readonly nlink: number };

function isShared(stat: Stat | undefined): stat is Shared {
  return stat?.id !== undefined && stat.type !== 'directory' && (stat.nlink ?? 1) > 1;
}
