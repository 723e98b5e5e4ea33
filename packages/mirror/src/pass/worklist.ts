// Works through the children of one directory in walk order: copies the source's files, and deletes
// the extraneous entries between them. The source's subdirectories are left to the traversal.
import { compareText, type Task } from '@treeport/fs';
import { IGNORE_FILE, type Entry } from '@treeport/tree';
import type { PairedNames } from '../decide/names.ts';
import type { DestinationIgnores } from '../delete/destination-ignores.ts';
import type { ExtraneousEntries } from '../delete/extraneous.ts';
import type { PassContext } from '../state/context.ts';
import type { DestinationDirectory } from '../state/destination-directory.ts';
import type { EntryWriter } from '../write/entry-writer.ts';
import type { ListingComparison } from './directory-scanner.ts';

/** The objects that a worklist hands its entries to. */
export interface EntryHandlers {
  readonly writer: EntryWriter;
  readonly extraneous: ExtraneousEntries;
  /** Set in a deleting run with `gitignore`. */
  readonly ignores: DestinationIgnores | undefined;
}

/**
 * A change to the directory's `.gitignore`, deferred until it is known what the old one protects.
 */
interface IgnoreFileChange {
  readonly entry: Entry;
  readonly slot: number;
  /** The lines of the source's version. Undefined if the file is to be deleted. */
  readonly newLines?: readonly string[];
}

/** A cursor over one directory's entries. Entry n has slot n + 1 in `directory.changes`. */
export class DirectoryWorklist {
  readonly names: PairedNames;
  /** The source's subdirectories, in walk order. */
  readonly subdirectories: Entry[];
  /** The source's children and the extraneous entries, merged in walk order. */
  readonly #entries: Entry[];
  readonly #extraneous: ReadonlySet<Entry>;
  #nextIndex = 0;
  #areFilesDone = false;
  #ignoreFileChange: IgnoreFileChange | undefined;

  constructor(
    private readonly context: PassContext,
    private readonly handlers: EntryHandlers,
    readonly directory: DestinationDirectory,
    { names, children, extraneous }: ListingComparison,
  ) {
    const byName = (a: Entry, b: Entry) => compareText(a.name, b.name);
    this.names = names;
    this.subdirectories = children.filter(({ type }) => type === 'directory');
    this.#extraneous = new Set(extraneous);
    this.#entries =
      extraneous.length === 0
        ? children
        : context.lister.sorted([...children, ...extraneous].sort(byName));
  }

  /** Processes all entries but directories ahead of their turn, so that a visit finds them done. */
  *processFilesFirst(): Task {
    for (const [index, entry] of this.#entries.entries()) {
      if (entry.type !== 'directory') yield* this.#process(entry, index + 1);
    }
    this.#areFilesDone = true;
  }

  /**
   * Processes the entries before a subdirectory and returns its slot. Without a subdirectory,
   * processes all remaining entries.
   */
  *advanceTo(subdirectory: Entry | undefined): Task<number> {
    for (let entry; (entry = this.#entries[this.#nextIndex++]) && entry !== subdirectory;) {
      const isDue = entry.type === 'directory' ? this.#extraneous.has(entry) : !this.#areFilesDone;
      if (isDue) yield* this.#process(entry, this.#nextIndex);
    }
    return this.#nextIndex;
  }

  /**
   * Processes everything that is left. Not called if a visit has pruned the directory or stopped
   * the run.
   */
  *complete(): Task {
    yield* this.advanceTo(undefined);
    yield* this.#applyIgnoreFileChange(true);
  }

  /** Drops a deferred `.gitignore` change, if `complete` was not called to make it. */
  close(): Task {
    return this.#applyIgnoreFileChange(false);
  }

  *#process(entry: Entry, slot: number): Task {
    const { run, filter, settings } = this.context;
    const { writer, ignores } = this.handlers;
    const { directory } = this;
    run.checkpoint();
    if (this.#extraneous.has(entry)) {
      if (ignores && entry.name === IGNORE_FILE) this.#ignoreFileChange = { entry, slot };
      else yield* this.#delete(entry, slot);
    } else if (settings.copyFiles && directory.isSelected) {
      const { scope } = directory;
      if (!filter.selectsEveryFile && !(yield* filter.selectsFile(scope, entry))) return;
      if (ignores && scope.stat && (yield* this.#interceptIgnoreFile(ignores, entry, slot))) return;
      yield* writer.writeFile(directory, this.names, entry, slot);
    }
  }

  /**
   * Skips or defers a copy that could make the destination ignore less, and returns true if it did.
   */
  *#interceptIgnoreFile(ignores: DestinationIgnores, entry: Entry, slot: number): Task<boolean> {
    const path = this.directory.pathOf(entry.name);
    if (yield* ignores.wouldLoseExcludeRules(path, entry)) {
      const message =
        "it is not updated, because it has rules that the source's version lacks. Add them there";
      yield* this.context.run.warn({ code: 'IGNORE_FILE_KEPT', path, message });
      return true;
    }
    const newLines = yield* ignores.linesIfCopyMustWait(entry, path);
    if (newLines) this.#ignoreFileChange = { entry, slot, newLines };
    return newLines !== undefined;
  }

  /**
   * Makes the deferred change, if every entry below was checked and none would lose its protection.
   */
  *#applyIgnoreFileChange(isComplete: boolean): Task {
    const { writer, ignores } = this.handlers;
    if (!this.#ignoreFileChange || !ignores) return;
    const { entry, slot, newLines } = this.#ignoreFileChange;
    this.#ignoreFileChange = undefined;
    const { directory, names } = this;
    const path = directory.pathOf(entry.name);
    const unprotected = yield* ignores.findUnprotected(path, newLines ?? []);
    const isSafe =
      !unprotected &&
      isComplete &&
      (yield* ignores.hasCheckedAllBelow(directory.path, directory.entry.path));
    if (isSafe) {
      yield* newLines ? writer.writeFile(directory, names, entry, slot) : this.#delete(entry, slot);
    } else if (newLines) {
      const message = unprotected
        ? `it is not updated, because the source's version does not ignore '${unprotected}', which the next run would then delete. Add that rule to the source's ${IGNORE_FILE}`
        : 'it is not updated, because the run did not check every entry that it may ignore. Run again';
      yield* this.context.run.warn({ code: 'IGNORE_FILE_KEPT', path, message });
    }
  }

  #delete(entry: Entry, slot: number): Task {
    const changes = this.context.recorder.subtree(this.directory.changes, slot);
    return this.handlers.extraneous.delete(this.directory, entry, changes);
  }
}
