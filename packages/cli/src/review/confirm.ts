// `--confirm` for `apply` and `preview`: asks about each pending change, and discards the declined
// ones. (`copy --confirm` asks during the copy instead, through `Prompt.confirmChange`.)
import type { DiffEntry } from '@treeport/changeset';
import { isWithin, parentPath, pathBelow, type Change } from '@treeport/fs';
import { escapeControls } from '@treeport/writer';
import { hasUnusualAttributes, printDiffEntry } from '../output/diff.ts';
import type { Prompt } from '../terminal/prompt.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { findHazards, printHazards } from './hazards.ts';
import { isInseparable, type ReviewableChanges } from './pending.ts';

/**
 * Shows each change's diff, and asks whether to apply it. Returns the number of declined questions,
 * or undefined if the diff has nothing to ask about.
 */
export async function confirmEach(
  pending: ReviewableChanges,
  root: string,
  prompt: Prompt,
  terminal: Terminal,
) {
  const { err, user } = terminal;
  const questions = groupIntoQuestions(await pending.diff(), (entry) =>
    hasUnusualAttributes(entry, user),
  );
  if (questions.length === 0) return undefined;
  // Declined new directories, and paths discarded as dependencies. Questions within them are
  // skipped.
  const discardedPaths = new Set<string>();
  let declined = 0;

  /** Discards the entries. If another change cannot be separated from them, discards that too. */
  function decline(entries: readonly DiffEntry[]): void {
    // Declining a new directory declines its contents. In `only`, a path selects its whole subtree.
    const newDirectories = entries.filter(
      ({ kind, type }) => kind === 'create' && type === 'directory',
    );
    for (const { path } of newDirectories) discardedPaths.add(path);
    for (const only = [...entries, ...newDirectories.map(({ path }) => path)]; ;) {
      try {
        return pending.discard({ only });
      } catch (error) {
        const dependentPath =
          isInseparable(error) && error.paths.findLast((path) => !discardedPaths.has(path));
        if (!dependentPath) throw error;
        err
          .textLn(
            escapeControls(
              `  That leaves out ${pathBelow(root, dependentPath)} too: ${error.reason}.`,
            ),
          )
          .flush();
        only.push(dependentPath);
        discardedPaths.add(dependentPath);
      }
    }
  }

  for (const [questionIndex, entries] of questions.entries()) {
    if ([...discardedPaths].some((path) => isWithin(path, entries[0]!.path))) continue;
    for (const entry of entries.filter((each, index) => index === 0 || isMoreThanRename(each)))
      printDiffEntry(err, entry, user);
    printHazards(err, findHazards(entries, root));
    const answer = await prompt.askOneOfMany('Apply?');
    if (answer === 'all') break;
    if (answer === 'yes') continue;
    declined += answer === 'no' ? 1 : questions.length - questionIndex;
    decline(answer === 'no' ? entries : questions.slice(questionIndex).flat());
    if (answer === 'none') break;
  }
  if (declined > 0) discardUnconfirmed(pending, new Set(questions.flat().map(({ path }) => path)));
  return declined;
}

/** False for a rename that changes neither content nor mode. */
function isMoreThanRename({ kind, before, after, hunks, omitted }: DiffEntry): boolean {
  return (
    kind !== 'rename' || hunks.length > 0 || omitted !== undefined || before!.mode !== after!.mode
  );
}

/**
 * Groups the diff's entries, one group per question. A renamed directory and the entries that move
 * with it are one question. A created or deleted directory gets no question if its children are in
 * the diff, since their answers decide it; a created one that `isUnusual` still gets one.
 */
function groupIntoQuestions(
  diff: readonly DiffEntry[],
  isUnusual: (entry: DiffEntry) => boolean,
): DiffEntry[][] {
  const parents = new Set(diff.flatMap(({ path, from = path }) => [path, from].map(parentPath)));
  const questions: DiffEntry[][] = [];
  // Keyed by the old and the new path, joined by NUL.
  const renamedDirectories = new Map<string, DiffEntry[]>();
  for (const entry of diff) {
    const { kind, type, path, from } = entry;
    const parentQuestion =
      from === undefined
        ? undefined
        : renamedDirectories.get(`${parentPath(from)}\0${parentPath(path)}`);
    const question = parentQuestion ?? [];
    question.push(entry);
    if (type === 'directory' && from !== undefined)
      renamedDirectories.set(`${from}\0${path}`, question);
    const isImplied =
      type === 'directory' &&
      parents.has(path) &&
      (kind === 'delete' || (kind === 'create' && !isUnusual(entry)));
    if (!parentQuestion && !isImplied) questions.push(question);
  }
  return questions;
}

/**
 * Discards the changes that had no question: new directories that no accepted file needs, and
 * rewrites with identical content. If accepted changes depend on them, they stay.
 */
function discardUnconfirmed(pending: ReviewableChanges, askedPaths: ReadonlySet<string>): void {
  const isUnconfirmed = ({ kind, type, path }: Change) =>
    !askedPaths.has(path) && (type === 'directory' ? kind === 'create' : kind === 'update');
  try {
    pending.discard({ only: isUnconfirmed });
  } catch (error) {
    if (!isInseparable(error)) throw error;
  }
}
