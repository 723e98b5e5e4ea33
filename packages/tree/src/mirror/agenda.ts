import { compareText, type Task } from '@treeport/fs';
import type { Entry } from '../entry.ts';
import type { Lister } from '../lister.ts';
import type { Run } from '../run/run.ts';
import { IGNORE_FILE } from '../select/ignore-files.ts';
import type { Selection } from '../select/selection.ts';
import type { Names } from './decide/names.ts';
import type { Extraneous } from './delete/extraneous.ts';
import { isSparing } from './delete/plan.ts';
import type { Ledger } from './report/ledger.ts';
import type { Placer } from './write/placer.ts';
import type { Target } from './write/target.ts';

export interface AgendaParts {
  readonly run: Run;
  readonly selection: Selection;
  readonly lister: Pick<Lister, 'sorted'>;
  readonly ledger: Pick<Ledger, 'sectionIn'>;
  readonly placer: Placer;
  readonly extraneous: Extraneous;
  readonly copiesFiles: boolean;
}

/**
 * What is to be done in one directory, in walk order: the source's children, and among them what
 * the destination has too much. The child directories are the traversal's to enter.
 */
export class Agenda {
  readonly target: Target;
  readonly names: Names;
  readonly directories: Entry[];
  readonly #parts: AgendaParts;
  readonly #items: Entry[];
  readonly #extra: ReadonlySet<Entry>;
  /** The index of the next item, and so the slot of the last one in the target's section. */
  #next = 0;
  #filesAreDone = false;
  /** An ignore file that only the destination has. Whether it may go is known only at the end. */
  #ignoreFile: { readonly entry: Entry; readonly slot: number } | undefined;

  constructor(parts: AgendaParts, target: Target, names: Names, children: Entry[], extra: Entry[]) {
    this.#parts = parts;
    this.target = target;
    this.names = names;
    this.directories = children.filter(({ type }) => type === 'directory');
    this.#extra = new Set(extra);
    this.#items =
      extra.length === 0
        ? children
        : parts.lister.sorted([...children, ...extra].sort((a, b) => compareText(a.name, b.name)));
  }

  /** Does the files ahead of the directories, for a visit that must find them in place. */
  *doFiles(): Task {
    for (const [index, item] of this.#items.entries()) {
      if (item.type !== 'directory') yield* this.#do(item, index + 1);
    }
    this.#filesAreDone = true;
  }

  /** Does what comes before a child directory, or all the rest, and gives that child's slot. */
  *advanceTo(directory: Entry | undefined): Task<number> {
    for (let item; (item = this.#items[this.#next++]) && item !== directory;) {
      const isDue = item.type === 'directory' ? this.#extra.has(item) : !this.#filesAreDone;
      if (isDue) yield* this.#do(item, this.#next);
    }
    return this.#next;
  }

  *complete(): Task {
    yield* this.advanceTo(undefined);
    const last = this.#ignoreFile;
    if (last && !isSparing(last.entry, this.target.site))
      yield* this.#delete(last.entry, last.slot);
  }

  *#do(entry: Entry, slot: number): Task {
    const { run, selection, placer, copiesFiles } = this.#parts;
    const { target } = this;
    run.checkpoint();
    if (this.#extra.has(entry)) {
      if (entry.name === IGNORE_FILE && target.site.ownIgnores) this.#ignoreFile = { entry, slot };
      else yield* this.#delete(entry, slot);
    } else if (copiesFiles && target.isSelected) {
      if (!selection.takesEveryFile && !(yield* selection.selectsFile(target.site, entry))) return;
      yield* placer.placeFile(target, this.names, entry, slot);
    }
  }

  #delete(entry: Entry, slot: number): Task {
    const { extraneous, ledger } = this.#parts;
    return extraneous.delete(this.target, entry, ledger.sectionIn(this.target.section, slot));
  }
}
