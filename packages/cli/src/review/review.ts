// What `apply` and `preview` do with held changes: narrow them, draw them, ask, and apply.
import { ConflictError, type Conflict } from '@treeport/changeset';
import { isWithin, pathBelow } from '@treeport/fs';
import type { Failure, Warning } from '@treeport/tree';
import { pair, type Scribbler } from '@treeport/writer';
import type { ReviewFlags } from '../arguments/flags.ts';
import type { Host } from '../common/host.ts';
import { toTreeItem } from '../format/change.ts';
import { printTree } from '../format/tree.ts';
import { formatCount, pluralize } from '../format/units.ts';
import { printDiff } from '../output/diff.ts';
import { printProblems } from '../output/problems.ts';
import type { CommandReport } from '../output/report.ts';
import { joinSentence, printSummary, summarizeChanges } from '../output/summary.ts';
import type { Prompt } from '../terminal/prompt.ts';
import { fixedStatus } from '../terminal/status-line.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { confirmEach } from './confirm.ts';
import { findHazards, printHazards } from './hazards.ts';
import { applyOnlyFlag } from './only.ts';
import {
  commitChanges,
  explicitPlanRoot,
  printPlanHints,
  writePlanFile,
  type ReviewableChanges,
} from './pending.ts';

export interface ReviewInput {
  readonly pending: ReviewableChanges;
  /** The real path of the directory that all the changes are in, and what to call it. */
  readonly root: string;
  readonly label: string;
  /** `'show'` writes nothing, `'apply'` asks nothing, and a prompt is asked. */
  readonly approval: 'show' | 'apply' | Prompt;
  /** What the prompt asks, where that is more than whether to apply. */
  readonly question?: string;
  readonly safeguard?: Safeguard;
}

/** What a safeguard found in the changes that were chosen. */
export interface SafeguardFindings {
  /** With any, applying the changes needs a yes. */
  readonly warnings: Warning[];
  /** Set if the changes may be shown, but neither applied nor saved. */
  refusal?: Error;
}

/** A last check of the changes that were chosen. */
export interface Safeguard {
  check(): Promise<SafeguardFindings>;
  /** Asks about the warnings where the decider would not, if there is a terminal. */
  readonly prompt: Prompt | undefined;
}

const QUESTION_AFTER_WARNINGS = 'Apply these changes in spite of the warnings?';

export async function reviewChanges(
  input: ReviewInput,
  flags: ReviewFlags,
  { host, terminal }: { host: Host; terminal: Terminal },
): Promise<CommandReport> {
  const { pending, root, safeguard } = input;
  if (flags.only) await applyOnlyFlag(pending, root, flags.only);
  const answered =
    typeof input.approval !== 'string' && flags.confirm
      ? await confirmEach(pending, root, input.approval, terminal)
      : undefined;
  const [isOneByOne, declined] = [answered !== undefined, answered ?? 0];
  const { warnings, refusal }: SafeguardFindings = (await safeguard?.check()) ?? { warnings: [] };
  if (refusal && (input.approval === 'apply' || isOneByOne || flags.save !== undefined))
    throw refusal;
  const needsConfirmation = warnings.length > 0 && input.approval === 'apply';
  const asked = needsConfirmation ? safeguard!.prompt : input.approval;
  const approval = refusal ? 'show' : (asked ?? 'show');
  const prompt = typeof approval === 'string' ? undefined : approval;

  const view = await terminal.status.showDuring(
    () => loadView(input, flags, terminal),
    fixedStatus('Comparing'),
  );
  host.signal?.throwIfAborted();
  const { changes, conflicts, hazards, diff } = view;
  if (approval !== 'show' && conflicts.length > 0) throw new ConflictError(conflicts, 'applied');
  if (flags.save !== undefined) await writePlanFile(flags.save, pending, host);

  const planRoot = await explicitPlanRoot(pending);
  const mustAsk =
    prompt !== undefined && (!isOneByOne || warnings.length > 0) && changes.length > 0;
  // What is asked about must be on the screen, wherever the output goes.
  if (mustAsk) view.draw(flags.json || terminal.isPiped ? terminal.err : terminal.out).flush();
  if (mustAsk) printProblems(terminal, [], warnings);
  const question = warnings.length > 0 ? QUESTION_AFTER_WARNINGS : 'Apply these changes?';
  const isAgreed = mustAsk
    ? await prompt.askYesNo(input.question ?? question)
    : declined === 0 || changes.length > 0;
  const applied = approval !== 'show' && isAgreed;
  if (applied) await commitChanges(pending, flags.undo, host);

  function printTotals(out: Scribbler): void {
    const { pairs, clauses } = summarizeChanges(changes, applied);
    if (declined > 0) pairs.push(pair('Declined', formatCount(declined), true));
    if (conflicts.length > 0) pairs.push(pair('Conflicts', formatCount(conflicts.length), true));
    const sentences = [
      clauses.length > 0 && joinSentence(clauses),
      declined > 0 && `Declined ${formatCount(declined)}.`,
      conflicts.length > 0 &&
        `There ${conflicts.length === 1 ? 'is' : 'are'} ${pluralize(conflicts.length, 'conflict', 'conflicts')}.`,
    ];
    if (!sentences.some(Boolean)) out.textLn('There is nothing to change.');
    else printSummary(terminal, { heading: applied ? 'Applied' : 'What if', pairs, sentences });
    if (!applied && changes.length + declined > 0)
      out.bold().text('Nothing was changed.').reset().ln();
    printPlanHints(out, { save: flags.save, undo: applied ? flags.undo : undefined }, planRoot);
  }

  const failures = conflicts.map(conflictFailure);
  if (needsConfirmation && !prompt) failures.push(notConfirmedFailure(root));
  return {
    result: {
      whatIf: approval === 'show',
      applied,
      root,
      changes,
      // The command has no `force`, which is all that a conflict's version serves.
      conflicts: conflicts.map(({ path, reason }) => ({ path, reason })),
      hazards,
      ...(safeguard && { warnings }),
      ...(flags.diff && { diff }),
    },
    failures,
    warnings: mustAsk ? [] : warnings,
    printBody: mustAsk || isOneByOne ? undefined : view.draw,
    printTotals,
  };
}

async function loadView(
  { pending, root, label }: ReviewInput,
  flags: ReviewFlags,
  terminal: Terminal,
) {
  const changes = pending.changes();
  const diff = await pending.diff(flags.diff ? {} : { maxBytes: 0 });
  const hazards = findHazards(diff, root);

  function draw(out: Scribbler): Scribbler {
    const inside = changes.filter(({ path }) => isWithin(root, path));
    const items = inside.map((change) =>
      toTreeItem({ ...change, relativePath: pathBelow(root, change.path) }),
    );
    if (items.length > 0) printTree(out, label, items, terminal.width).ln();
    if (flags.diff) printDiff(terminal, out, diff);
    return hazards.length > 0 ? printHazards(out, hazards).ln() : out;
  }

  return { changes, diff, hazards, conflicts: await pending.conflicts(), draw };
}

const CONFLICT_MESSAGES = {
  modified: 'it holds something else than the changes start from',
  created: 'something that the changes do not know of is there',
  deleted: 'it is missing',
  replaced: 'another kind of entry is there',
} as const;

function notConfirmedFailure(path: string): Failure {
  const advice = 'Answer on a terminal, or use --save and then treeport apply';
  const message = `nothing was applied, because the warnings need a yes. ${advice}.`;
  return { path, operation: 'preview', code: 'NOT_CONFIRMED', message };
}

function conflictFailure({ path, reason }: Conflict): Failure {
  return { path, operation: 'commit', code: 'CONFLICT', message: CONFLICT_MESSAGES[reason] };
}
