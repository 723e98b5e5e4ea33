// `--only` and `--confirm`. Both discard what is not wanted, so that what is left is shown and applied.
import type { DiffEntry } from '@treeport/changeset';
import { isWithin, parentPath, pathBelow, type Change } from '@treeport/fs';
import { escapeControls } from '@treeport/writer';
import { isOdd, printEntry } from '../output/diff.ts';
import type { Prompt } from '../terminal/prompt.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { hazardsOf, printHazards } from './hazards.ts';
import { isInseparable, type HeldChanges } from './pending.ts';

/** Asks file by file, and gives how many were declined, or nothing if there is nothing to show. */
export async function confirmEach(
  held: HeldChanges,
  root: string,
  prompt: Prompt,
  terminal: Terminal,
) {
  const { err, user } = terminal;
  const questions = questionsOf(await held.diff(), (entry) => isOdd(entry, user));
  if (questions.length === 0) return undefined;
  const dropped = new Set<string>();
  let declined = 0;

  function decline(entries: readonly DiffEntry[]): void {
    // A new directory cannot be left out without what is in it.
    const news = entries.filter(({ kind, type }) => kind === 'create' && type === 'directory');
    for (const { path } of news) dropped.add(path);
    for (const only = [...entries, ...news.map(({ path }) => path)]; ;) {
      try {
        return held.discard({ only });
      } catch (error) {
        const other = isInseparable(error) && error.paths.findLast((path) => !dropped.has(path));
        if (!other) throw error;
        err
          .textLn(
            escapeControls(`  That leaves out ${pathBelow(root, other)} too: ${error.reason}.`),
          )
          .flush();
        only.push(other);
        dropped.add(other);
      }
    }
  }

  for (const [at, entries] of questions.entries()) {
    if ([...dropped].some((path) => isWithin(path, entries[0]!.path))) continue;
    for (const entry of entries.filter((each, index) => index === 0 || isEdited(each)))
      printEntry(err, entry, user);
    printHazards(err, hazardsOf(entries, root));
    const answer = await prompt.choose('Apply?');
    if (answer === 'all') break;
    if (answer === 'yes') continue;
    declined += answer === 'no' ? 1 : questions.length - at;
    decline(answer === 'no' ? entries : questions.slice(at).flat());
    if (answer === 'none') break;
  }
  if (declined > 0) dropUnasked(held, new Set(questions.flat().map(({ path }) => path)));
  return declined;
}

function isEdited({ kind, before, after, hunks, omitted }: DiffEntry): boolean {
  return (
    kind !== 'rename' || hunks.length > 0 || omitted !== undefined || before!.mode !== after!.mode
  );
}

/**
 * A renamed directory is one question. A new or deleted one with something in it is none,
 * unless it stands out.
 */
function questionsOf(
  diff: readonly DiffEntry[],
  standsOut: (entry: DiffEntry) => boolean,
): DiffEntry[][] {
  const parents = new Set(diff.flatMap(({ path, from = path }) => [path, from].map(parentPath)));
  const questions: DiffEntry[][] = [];
  const renamed = new Map<string, DiffEntry[]>();
  for (const entry of diff) {
    const { kind, type, path, from } = entry;
    const around =
      from === undefined ? undefined : renamed.get(`${parentPath(from)}\0${parentPath(path)}`);
    const question = around ?? [];
    question.push(entry);
    if (type === 'directory' && from !== undefined) renamed.set(`${from}\0${path}`, question);
    const goesWithoutSaying =
      type === 'directory' &&
      parents.has(path) &&
      (kind === 'delete' || (kind === 'create' && !standsOut(entry)));
    if (!around && !goesWithoutSaying) questions.push(question);
  }
  return questions;
}

/** New directories that no accepted file needs, and rewrites of the same bytes, were not agreed to. */
function dropUnasked(held: HeldChanges, asked: ReadonlySet<string>): void {
  const isIdle = ({ kind, type, path }: Change) =>
    !asked.has(path) && (type === 'directory' ? kind === 'create' : kind === 'update');
  try {
    held.discard({ only: isIdle });
  } catch (error) {
    if (!isInseparable(error)) throw error;
  }
}
