import { baseName, isWithin, joinPath, parentPath } from '@treeport/fs';
import type { Change, FileSystem } from '@treeport/fs';
import type { MirrorChange, WhatIfResult } from '@treeport/tree';
import { pair, type Pair, type Scribbler } from '@treeport/writer';
import type { MirrorRequest } from '../arguments/parse.ts';
import { leafOf, printChange } from '../print/change.ts';
import { printPairs } from '../print/summary.ts';
import { printTree } from '../print/tree.ts';
import { formatBytes, formatCount } from '../print/units.ts';
import type { Context, Report } from './command.ts';

interface Effects {
  readonly inside: readonly MirrorChange[];
  /** What visits would write outside the destination. */
  readonly outside: readonly Change[];
}

/** What `--what-if` shows: the changes as a tree, their totals, and that none was made. */
export async function reportPreview(
  result: WhatIfResult,
  { destination, flags }: MirrorRequest,
  { host, terminal }: Context,
): Promise<Report> {
  const { changes, failures, warnings } = result;
  const { inside, outside }: Effects = flags.visit
    ? sortOutPending(result, await futureRealPath(host.fs, destination))
    : { inside: changes, outside: [] };
  const all = [...inside, ...outside];

  function printBody(out: Scribbler): void {
    if (inside.length > 0) {
      printTree(out, destination, inside.map(leafOf), terminal.width);
      out.ln();
    }
    for (const change of outside) printChange(out, change).ln();
    if (outside.length > 0) out.ln();
  }

  function printTotals(out: Scribbler): void {
    printPairs(out, terminal.width, 'What if', totalsOf(all, result));
    const isIdle = all.length === 0 && failures.length === 0;
    out.bold().text('Nothing was written.').reset();
    out.textLn(isIdle ? ' There is nothing to change.' : '');
  }

  return { result: { whatIf: true, ...result }, failures, warnings, printBody, printTotals };
}

function totalsOf(changes: readonly Change[], { unchanged, failures }: WhatIfResult): Pair[] {
  const counts = { create: 0, update: 0, delete: 0 };
  let bytes = 0;
  for (const { kind, type, size } of changes) {
    counts[kind]++;
    if (kind !== 'delete' && type === 'file') bytes += size;
  }
  return [
    pair('Create', formatCount(counts.create)),
    pair('Update', formatCount(counts.update)),
    pair('Delete', formatCount(counts.delete), counts.delete > 0),
    pair('Unchanged', formatCount(unchanged)),
    pair('Size', formatBytes(bytes)),
    ...(failures.length > 0 ? [pair('Would fail', formatCount(failures.length), true)] : []),
  ];
}

/** A visit may add to the mirror's own changes, or undo them. Only `pending` has the net effect. */
function sortOutPending({ pending, changes }: WhatIfResult, root: string): Effects {
  const reasons = new Map(changes.map(({ relativePath, reason }) => [relativePath, reason]));
  const inside = pending
    .filter(({ path }) => isWithin(root, path))
    .map((change) => {
      const relativePath = change.path.slice(joinPath(root, '').length);
      return { ...change, relativePath, reason: reasons.get(relativePath) };
    });
  // The destination's missing parents go without saying, as they do when there is no visit.
  const outside = pending.filter(
    ({ kind, path }) => !isWithin(root, path) && !(kind === 'create' && isWithin(path, root)),
  );
  return { inside, outside };
}

/** The real path that a directory has, or would have once it and its parents were made. */
async function futureRealPath(fs: FileSystem, path: string): Promise<string> {
  try {
    return await fs.realpath(path);
  } catch (error) {
    if (parentPath(path) === path) throw error;
    const parent = await futureRealPath(fs, parentPath(path));
    return baseName(path) === '.' ? parent : joinPath(parent, baseName(path));
  }
}
