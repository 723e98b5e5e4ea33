import { compareText, type Task } from '@treeport/fs';
import {
  IGNORE_FILE,
  type DirectoryLister,
  type Entry,
  type EntryFilter,
  type RunContext,
} from '@treeport/tree';
import type { PairedNames } from '../decide/names.ts';
import type { DestinationIgnores } from '../delete/destination-ignores.ts';
import type { ExtraneousEntries } from '../delete/extraneous.ts';
import type { ChangeRecorder } from '../report/change-recorder.ts';
import type { DestinationDirectory } from '../state/destination-directory.ts';
import type { EntryWriter } from '../write/entry-writer.ts';

export interface AgendaParts {
  readonly run: RunContext;
  readonly selection: EntryFilter;
  readonly lister: Pick<DirectoryLister, 'sorted'>;
  readonly ledger: Pick<ChangeRecorder, 'sectionIn'>;
  readonly placer: EntryWriter;
  readonly extraneous: ExtraneousEntries;
  /** Given in a deleting run that obeys ignore files. */
  readonly ignores: DestinationIgnores | undefined;
  readonly copiesFiles: boolean;
}

/** A change to the directory's ignore file. It waits until all below the directory has been judged. */
interface IgnoreFileChange {
  readonly entry: Entry;
  readonly slot: number;
  /** The lines that it would have. Undefined if it would be deleted. */
  readonly lines?: readonly string[];
}

/**
 * What is to be done in one directory, in walk order: the source's children, and among them what
 * the destination has too much. The child directories are the traversal's to enter.
 */
export class DirectoryWorklist {
  readonly target: DestinationDirectory;
  readonly names: PairedNames;
  readonly directories: Entry[];
  readonly #parts: AgendaParts;
  readonly #items: Entry[];
  readonly #extra: ReadonlySet<Entry>;
  /** The index of the next item, and so the slot of the last one in the target's section. */
  #next = 0;
  #filesAreDone = false;
  #ignoreFile: IgnoreFileChange | undefined;

  constructor(
    parts: AgendaParts,
    target: DestinationDirectory,
    names: PairedNames,
    children: Entry[],
    extra: Entry[],
  ) {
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
    yield* this.#changeIgnoreFile(true);
  }

  /** To be called last, also if a visit has cut the directory short. */
  close(): Task {
    return this.#changeIgnoreFile(false);
  }

  *#do(entry: Entry, slot: number): Task {
    const { run, selection, placer, ignores, copiesFiles } = this.#parts;
    const { target } = this;
    run.checkpoint();
    if (this.#extra.has(entry)) {
      if (ignores && entry.name === IGNORE_FILE) this.#ignoreFile = { entry, slot };
      else yield* this.#delete(entry, slot);
    } else if (copiesFiles && target.isSelected) {
      if (!selection.takesEveryFile && !(yield* selection.selectsFile(target.site, entry))) return;
      if (ignores && target.site.stat && (yield* this.#holdsBack(ignores, entry, slot))) return;
      yield* placer.placeFile(target, this.names, entry, slot);
    }
  }

  /** Delays or skips the copy of a file that could make the destination ignore less. */
  *#holdsBack(ignores: DestinationIgnores, entry: Entry, slot: number): Task<boolean> {
    const path = this.target.pathOf(entry.name);
    if (yield* ignores.wouldLoseExcludes(path, entry)) {
      const message =
        "it is not updated, because it has rules that the source's version lacks. Add them there";
      yield* this.#parts.run.warn({ code: 'IGNORE_FILE_KEPT', path, message });
      return true;
    }
    const lines = yield* ignores.linesIfCopyMustWait(entry, path);
    if (lines) this.#ignoreFile = { entry, slot, lines };
    return lines !== undefined;
  }

  *#changeIgnoreFile(isComplete: boolean): Task {
    const { run, placer, ignores } = this.#parts;
    if (!this.#ignoreFile || !ignores) return;
    const { entry, slot, lines } = this.#ignoreFile;
    this.#ignoreFile = undefined;
    const { target, names } = this;
    const path = target.pathOf(entry.name);
    const exposed = yield* ignores.exposedBy(path, lines ?? []);
    const isSafe =
      !exposed && isComplete && (yield* ignores.hasJudgedAllIn(target.path, target.entry.path));
    if (isSafe) {
      yield* lines ? placer.placeFile(target, names, entry, slot) : this.#delete(entry, slot);
    } else if (lines) {
      const message = exposed
        ? `it is not updated, because the source's version does not ignore '${exposed}', which the next run would then delete. Add that rule to the source's ${IGNORE_FILE}`
        : 'it is not updated, because the run did not get to see all that it may ignore. Run again';
      yield* run.warn({ code: 'IGNORE_FILE_KEPT', path, message });
    }
  }

  #delete(entry: Entry, slot: number): Task {
    const { extraneous, ledger } = this.#parts;
    return extraneous.delete(this.target, entry, ledger.sectionIn(this.target.section, slot));
  }
}
