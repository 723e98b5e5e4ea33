// The review flow of `treeport apply` and `treeport preview`: select among the pending changes,
// show them, ask, and commit.
//
// `--only` and `--confirm` select by discarding what is not wanted. So the changes that remain
// pending are exactly those that are checked, shown, saved and committed, and the commit is all or
// nothing.
import { ConflictError, type Conflict } from '@treeport/changeset';
import { isWithin, pathBelow } from '@treeport/fs';
import type { Failure, Warning } from '@treeport/tree';
import { pair, type Scribbler } from '@treeport/writer';
import type { ReviewFlags } from '../arguments/flags.ts';
import type { Host } from '../common/host.ts';
import { toDrawnEntry } from '../format/change.ts';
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

/** The changes to review, and who decides whether to apply them. */
export interface ReviewInput {
  readonly pending: ReviewableChanges;
  /** The real path of the directory that contains all the changes. */
  readonly root: string;
  /** The name of `root` in the drawn tree. */
  readonly label: string;
  /** `'show'` never applies the changes, `'apply'` applies them without asking, a prompt asks. */
  readonly approval: 'show' | 'apply' | Prompt;
  /** Replaces the default question, `Apply these changes?`. */
  readonly question?: string;
  readonly safeguard?: Safeguard;
}

/** The result of `Safeguard.check`. */
export interface SafeguardFindings {
  /** If there are any, the user must confirm on a terminal, even with `--apply`. */
  readonly warnings: Warning[];
  /** If set, the changes may be shown, but an attempt to apply or save them throws this error. */
  refusal?: Error;
}

/** A final check of the selected changes. `preview` uses it to detect lost backups. */
interface Safeguard {
  check(): Promise<SafeguardFindings>;
  /** Asks about the warnings if `approval` is `'apply'`. Undefined without a terminal. */
  readonly prompt: Prompt | undefined;
}

const QUESTION_AFTER_WARNINGS = 'Apply these changes in spite of the warnings?';

/**
 * Runs the review, commits the changes if they are approved, and returns the report.
 *
 * @throws ConflictError if changes that would be applied conflict with the disk.
 */
export async function reviewChanges(
  input: ReviewInput,
  flags: ReviewFlags,
  { host, terminal }: { host: Host; terminal: Terminal },
): Promise<CommandReport> {
  const { pending, root, safeguard } = input;
  // 1. Select.
  if (flags.only) await applyOnlyFlag(pending, root, flags.only);
  const declinedCount =
    typeof input.approval !== 'string' && flags.confirm
      ? await confirmEach(pending, root, input.approval, terminal)
      : undefined;
  const isOneByOne = declinedCount !== undefined;
  const declined = declinedCount ?? 0;

  // 2. Run the safeguard. Its warnings turn `'apply'` into a question, or into `'show'` if there
  // is no terminal. Its refusal allows only `'show'`.
  const { warnings, refusal }: SafeguardFindings = (await safeguard?.check()) ?? { warnings: [] };
  if (refusal && (input.approval === 'apply' || isOneByOne || flags.save !== undefined))
    throw refusal;
  const needsConfirmation = warnings.length > 0 && input.approval === 'apply';
  const approver = needsConfirmation ? safeguard!.prompt : input.approval;
  const approval = refusal ? 'show' : (approver ?? 'show');
  const prompt = typeof approval === 'string' ? undefined : approval;

  // 3. Compare with the disk, and save the plan.
  const view = await terminal.status.showDuring(
    () => loadView(input, flags, terminal),
    fixedStatus('Comparing'),
  );
  host.signal?.throwIfAborted();
  const { changes, conflicts, hazards, diff } = view;
  if (approval !== 'show' && conflicts.length > 0) throw new ConflictError(conflicts, 'applied');
  if (flags.save !== undefined) await writePlanFile(flags.save, pending, host);

  // 4. Ask, and commit. After `--confirm`, only warnings need one more question.
  const planRoot = await explicitPlanRoot(pending);
  const mustAsk =
    prompt !== undefined && (!isOneByOne || warnings.length > 0) && changes.length > 0;
  // The user must see the changes before answering, even if standard output is redirected.
  if (mustAsk) view.draw(flags.json || terminal.isPiped ? terminal.err : terminal.out).flush();
  if (mustAsk) printProblems(terminal, [], warnings);
  const question = warnings.length > 0 ? QUESTION_AFTER_WARNINGS : 'Apply these changes?';
  // Without a question, go ahead unless `--confirm` declined every change.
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
      // Omit each conflict's `version`. It serves only the `force` option, which has no flag.
      conflicts: conflicts.map(({ path, reason }) => ({ path, reason })),
      hazards,
      ...(safeguard && { warnings }),
      ...(flags.diff && { diff }),
    },
    failures,
    // Do not repeat what was printed with a question.
    warnings: mustAsk ? [] : warnings,
    printBody: mustAsk || isOneByOne ? undefined : view.draw,
    printTotals,
  };
}

/** Collects the changes, diff, hazards and conflicts, with a function that draws them. */
async function loadView(
  { pending, root, label }: ReviewInput,
  flags: ReviewFlags,
  terminal: Terminal,
) {
  const changes = pending.changes();
  // Hazards need the diff even without `--diff`, but not its hunks.
  const diff = await pending.diff(flags.diff ? {} : { maxBytes: 0 });
  const hazards = findHazards(diff, root);

  function draw(out: Scribbler): Scribbler {
    const inside = changes.filter(({ path }) => isWithin(root, path));
    const items = inside.map((change) =>
      toDrawnEntry({ ...change, relativePath: pathBelow(root, change.path) }),
    );
    if (items.length > 0) printTree(out, label, items, terminal.width).ln();
    if (flags.diff) printDiff(terminal, out, diff);
    return hazards.length > 0 ? printHazards(out, hazards).ln() : out;
  }

  return { changes, diff, hazards, conflicts: await pending.conflicts(), draw };
}

const CONFLICT_MESSAGES = {
  modified: 'it differs from the version that the changes are based on',
  created: 'it exists, but the changes expect it not to',
  deleted: 'it is missing',
  replaced: 'it has been replaced by another type of entry',
} as const;

function notConfirmedFailure(path: string): Failure {
  const advice = 'Answer on a terminal, or use --save and then treeport apply';
  const message = `nothing was applied, because the warnings must be confirmed. ${advice}.`;
  return { path, operation: 'preview', code: 'NOT_CONFIRMED', message };
}

function conflictFailure({ path, reason }: Conflict): Failure {
  return { path, operation: 'commit', code: 'CONFLICT', message: CONFLICT_MESSAGES[reason] };
}
