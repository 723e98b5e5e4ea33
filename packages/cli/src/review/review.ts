// What `apply` and `preview` do with held changes: narrow them, draw them, ask, and apply.
import { ConflictError, type Conflict } from '@treeport/changeset';
import { isWithin, pathBelow } from '@treeport/fs';
import type { Failure, Warning } from '@treeport/tree';
import { pair, type Scribbler } from '@treeport/writer';
import type { ReviewFlags } from '../arguments/flags.ts';
import type { Host } from '../common/host.ts';
import { leafOf } from '../format/change.ts';
import { printTree } from '../format/tree.ts';
import { formatCount, quantity } from '../format/units.ts';
import { printDiff } from '../output/diff.ts';
import { printProblems } from '../output/problems.ts';
import type { Report } from '../output/report.ts';
import { countChanges, printTotals, sentenceOf } from '../output/summary.ts';
import type { Prompt } from '../terminal/prompt.ts';
import { saying } from '../terminal/status-line.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { confirmEach } from './confirm.ts';
import { hazardsOf, printHazards } from './hazards.ts';
import { keepOnly } from './only.ts';
import { commitAll, printPlanHints, rootUnlessHere, saveTo, type HeldChanges } from './pending.ts';

export interface Subject {
  readonly held: HeldChanges;
  /** The real path of the directory that all the changes are in, and what to call it. */
  readonly root: string;
  readonly label: string;
  /** `'show'` writes nothing, `'apply'` asks nothing, and a prompt is asked. */
  readonly decider: 'show' | 'apply' | Prompt;
  /** What the prompt asks, where that is more than whether to apply. */
  readonly question?: string;
  readonly safeguard?: Safeguard;
}

/** What a safeguard found in the changes that were chosen. */
export interface Findings {
  /** With any, applying the changes needs a yes. */
  readonly warnings: Warning[];
  /** Set if the changes may be shown, but neither applied nor saved. */
  refusal?: Error;
}

/** A last check of the changes that were chosen. */
export interface Safeguard {
  check(): Promise<Findings>;
  /** Asks about the warnings where the decider would not, if there is a terminal. */
  readonly prompt: Prompt | undefined;
}

const DESPITE_WARNINGS = 'Apply these changes in spite of the warnings?';

export async function review(
  subject: Subject,
  flags: ReviewFlags,
  { host, terminal }: { host: Host; terminal: Terminal },
): Promise<Report> {
  const { held, root, safeguard } = subject;
  if (flags.only) await keepOnly(held, root, flags.only);
  const answered =
    typeof subject.decider !== 'string' && flags.confirm
      ? await confirmEach(held, root, subject.decider, terminal)
      : undefined;
  const [isOneByOne, declined] = [answered !== undefined, answered ?? 0];
  const { warnings, refusal }: Findings = (await safeguard?.check()) ?? { warnings: [] };
  if (refusal && (subject.decider === 'apply' || isOneByOne || flags.save !== undefined))
    throw refusal;
  const needsConfirmation = warnings.length > 0 && subject.decider === 'apply';
  const asked = needsConfirmation ? safeguard!.prompt : subject.decider;
  const decider = refusal ? 'show' : (asked ?? 'show');
  const prompt = typeof decider === 'string' ? undefined : decider;

  const view = await terminal.status.during(
    () => viewOf(subject, flags, terminal),
    saying('Comparing'),
  );
  host.signal?.throwIfAborted();
  const { changes, conflicts, hazards, diff } = view;
  if (decider !== 'show' && conflicts.length > 0) throw new ConflictError(conflicts, 'applied');
  if (flags.save !== undefined) await saveTo(flags.save, held, host);

  const elsewhere = await rootUnlessHere(held);
  const mustAsk =
    prompt !== undefined && (!isOneByOne || warnings.length > 0) && changes.length > 0;
  // What is asked about must be on the screen, wherever the output goes.
  if (mustAsk) view.draw(flags.json || terminal.isPiped ? terminal.err : terminal.out).flush();
  if (mustAsk) printProblems(terminal, [], warnings);
  const question = warnings.length > 0 ? DESPITE_WARNINGS : 'Apply these changes?';
  const isAgreed = mustAsk
    ? await prompt.agree(subject.question ?? question)
    : declined === 0 || changes.length > 0;
  const applied = decider !== 'show' && isAgreed;
  if (applied) await commitAll(held, flags.undo, host);

  function printEnd(out: Scribbler): void {
    const { pairs, clauses } = countChanges(changes, applied);
    if (declined > 0) pairs.push(pair('Declined', formatCount(declined), true));
    if (conflicts.length > 0) pairs.push(pair('Conflicts', formatCount(conflicts.length), true));
    const sentences = [
      clauses.length > 0 && sentenceOf(clauses),
      declined > 0 && `Declined ${formatCount(declined)}.`,
      conflicts.length > 0 &&
        `There ${conflicts.length === 1 ? 'is' : 'are'} ${quantity(conflicts.length, 'conflict', 'conflicts')}.`,
    ];
    if (!sentences.some(Boolean)) out.textLn('There is nothing to change.');
    else printTotals(terminal, { heading: applied ? 'Applied' : 'What if', pairs, sentences });
    if (!applied && changes.length + declined > 0)
      out.bold().text('Nothing was changed.').reset().ln();
    printPlanHints(out, { save: flags.save, undo: applied ? flags.undo : undefined }, elsewhere);
  }

  const failures = conflicts.map(failureOf);
  if (needsConfirmation && !prompt) failures.push(notConfirmed(root));
  return {
    result: {
      whatIf: decider === 'show',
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
    printTotals: printEnd,
  };
}

async function viewOf({ held, root, label }: Subject, flags: ReviewFlags, terminal: Terminal) {
  const changes = held.changes();
  const diff = await held.diff(flags.diff ? {} : { maxBytes: 0 });
  const hazards = hazardsOf(diff, root);

  function draw(out: Scribbler): Scribbler {
    const inside = changes.filter(({ path }) => isWithin(root, path));
    const leaves = inside.map((change) =>
      leafOf({ ...change, relativePath: pathBelow(root, change.path) }),
    );
    if (leaves.length > 0) printTree(out, label, leaves, terminal.width).ln();
    if (flags.diff) printDiff(terminal, out, diff);
    return hazards.length > 0 ? printHazards(out, hazards).ln() : out;
  }

  return { changes, diff, hazards, conflicts: await held.conflicts(), draw };
}

const CONFLICTS = {
  modified: 'it holds something else than the changes start from',
  created: 'something that the changes do not know of is there',
  deleted: 'it is missing',
  replaced: 'another kind of entry is there',
} as const;

function notConfirmed(path: string): Failure {
  const way = 'Answer on a terminal, or use --save and then treeport apply';
  const message = `nothing was applied, because the warnings need a yes. ${way}.`;
  return { path, operation: 'preview', code: 'NOT_CONFIRMED', message };
}

function failureOf({ path, reason }: Conflict): Failure {
  return { path, operation: 'commit', code: 'CONFLICT', message: CONFLICTS[reason] };
}
