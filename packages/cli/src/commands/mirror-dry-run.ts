// The report of `copy --what-if` and `copy --save`: the changes as a tree, an optional diff, and a
// summary.
import { isWithin, pathBelow, type Change } from '@treeport/fs';
import type { MirrorChange, WhatIfResult } from '@treeport/mirror';
import { pair, type Scribbler } from '@treeport/writer';
import type { MirrorRequest } from '../arguments/parse.ts';
import { printChange, toDrawnEntry } from '../format/change.ts';
import { printTree } from '../format/tree.ts';
import { formatBytes, formatCount, pluralize } from '../format/units.ts';
import { printDiff } from '../output/diff.ts';
import type { CommandReport } from '../output/report.ts';
import {
  joinSentence,
  printSummary,
  summarizeChanges,
  type SummaryText,
} from '../output/summary.ts';
import { findHazards, printHazards } from '../review/hazards.ts';
import { explicitPlanRoot, printPlanHints, writePlanFile } from '../review/pending.ts';
import type { CommandContext } from './shared.ts';

interface PartitionedChanges {
  /** The changes in the destination. */
  readonly inside: readonly MirrorChange[];
  /** The changes that `--visit` functions made elsewhere. */
  readonly outside: readonly Change[];
}

/**
 * Saves the plan if `--save` is set, and returns the report. `root` is the destination's real path.
 */
export async function reportDryRun(
  result: WhatIfResult,
  root: string,
  { destination, flags }: MirrorRequest,
  { host, terminal }: CommandContext,
): Promise<CommandReport> {
  const { changes, failures, warnings } = result;
  const diff = flags.diff ? await result.diff() : undefined;
  host.signal?.throwIfAborted();
  const hazards = diff && findHazards(diff, root);
  if (flags.save !== undefined) await writePlanFile(flags.save, result, host);
  const planRoot = flags.save === undefined ? undefined : await explicitPlanRoot(result);
  const { inside, outside }: PartitionedChanges = flags.visit
    ? partitionPending(result, root)
    : { inside: changes, outside: [] };
  const all = [...inside, ...outside];

  function printBody(out: Scribbler): void {
    if (inside.length > 0) {
      printTree(out, destination, inside.map(toDrawnEntry), terminal.width);
      out.ln();
    }
    for (const change of outside) printChange(out, change).ln();
    if (outside.length > 0) out.ln();
    if (diff) printDiff(terminal, out, diff);
    if (hazards?.length) printHazards(out, hazards).ln();
  }

  function printTotals(out: Scribbler): void {
    printSummary(terminal, summarizeDryRun(all, result));
    const hasNothingToDo = all.length === 0 && failures.length === 0;
    out
      .bold()
      .text(`Nothing was written${flags.save === undefined ? '' : ' but the plan'}.`)
      .reset();
    out.textLn(hasNothingToDo ? ' There is nothing to change.' : '');
    printPlanHints(out, flags, planRoot);
  }

  return {
    result: { ...result, whatIf: true, ...(diff && { diff, hazards }) },
    failures,
    warnings,
    printBody,
    printTotals,
  };
}

function summarizeDryRun(
  changes: readonly Change[],
  { unchanged, failures }: WhatIfResult,
): SummaryText {
  const written = changes.filter(({ kind, type }) => kind !== 'delete' && type === 'file');
  const bytes = written.reduce((sum, { size }) => sum + size, 0);
  const { pairs, clauses } = summarizeChanges(changes, false);
  const all = [
    ...pairs,
    pair('Unchanged', formatCount(unchanged)),
    pair('Size', formatBytes(bytes)),
    ...(failures.length > 0 ? [pair('Would fail', formatCount(failures.length), true)] : []),
  ];
  const sentences = [
    clauses.length > 0 && joinSentence(clauses, bytes > 0 ? `, writing ${formatBytes(bytes)}` : ''),
    unchanged > 0 && `${pluralize(unchanged, 'file is', 'files are')} unchanged.`,
    failures.length > 0 && `${formatCount(failures.length)} would fail.`,
  ];
  return { heading: 'What if', pairs: all, sentences };
}

/**
 * Splits a dry run's net changes at `root`. It reads `pending`, because `changes` has only the
 * mirror's own, which a visit may have added to or undone.
 */
function partitionPending({ pending, changes }: WhatIfResult, root: string): PartitionedChanges {
  const reasons = new Map(changes.map(({ relativePath, reason }) => [relativePath, reason]));
  const inside = pending
    .filter(({ path }) => isWithin(root, path))
    .map((change) => {
      const relativePath = pathBelow(root, change.path);
      return { ...change, relativePath, reason: reasons.get(relativePath) };
    });
  // Omit the creation of the destination's ancestors, which a run without a visit does not list.
  const outside = pending.filter(
    ({ kind, path }) => !isWithin(root, path) && !(kind === 'create' && isWithin(path, root)),
  );
  return { inside, outside };
}
