// What a previewed program wrote outside the working directory: listed apart, and never applied.
import { digestOf, heldBy, isWithin, type Change, type FileSystem } from '@treeport/fs';
import type { Scribbler } from '@treeport/writer';
import { Refusal } from '../ending.ts';
import { printChange } from '../print/change.ts';
import { formatCount } from '../print/units.ts';
import { isInseparable, type HeldChanges } from './choose.ts';
import { rootUnlessHere } from './settle.ts';

/** A cache can have thousands of entries. */
const MAX_LISTED = 10;

const ADVICE =
  'Only changes in the working directory are applied, so start from one that holds both';
/** Larger files of one size are taken to be the same. */
const MAX_COMPARED_BYTES = 64 * 1024 * 1024;

/** Discards all that is held outside `root`, the working directory, and gives the changes among it. */
export async function setOutsideApart(
  held: HeldChanges & FileSystem,
  base: FileSystem,
  root: string,
): Promise<Change[]> {
  if ((await rootUnlessHere(held)) === undefined) return [];
  const changes = held.changes();
  await refuseMovesOut(changes, held, base, root);
  try {
    heldBy('treeport', held).discardOutside(root);
  } catch (error) {
    if (!isInseparable(error)) throw error;
    const [one, other] = error.paths;
    const fault = `The program's changes to '${one}' and '${other}' cannot be parted: ${error.reason}`;
    throw new Refusal(error.code, `${fault}. ${ADVICE}.`);
  }
  return changes.filter(({ path }) => !isWithin(root, path));
}

/** A program may move a file by copying and deleting it. Applying only the deletion would lose it. */
async function refuseMovesOut(
  changes: readonly Change[],
  held: FileSystem,
  base: FileSystem,
  root: string,
) {
  const files = changes.filter(({ type, size }) => type === 'file' && size > 0);
  const sizesOutside = new Set(
    files.flatMap(({ path, size }) => (isWithin(root, path) ? [] : size)),
  );
  const copies = new Map<string, string>();
  const deleted = new Map<string, string>();
  for (const { kind, path, size } of files.filter((file) => sizesOutside.has(file.size))) {
    const bytes =
      size <= MAX_COMPARED_BYTES &&
      (await (kind === 'delete' ? base : held).readFile(path).catch(() => undefined));
    const key = bytes ? digestOf(bytes) : String(size);
    const isInside = isWithin(root, path);
    if (kind === 'delete' && isInside) deleted.set(key, path);
    if (kind !== 'delete' && (isInside || !copies.has(key))) copies.set(key, path);
  }
  for (const [key, path] of deleted) {
    const copy = copies.get(key);
    if (copy === undefined || isWithin(root, copy)) continue;
    throw new Refusal(
      'INSEPARABLE',
      `The program moves '${path}' to '${copy}', and the two changes cannot be parted. ${ADVICE}.`,
    );
  }
}

export function printOutside(out: Scribbler, outside: readonly Change[]): Scribbler {
  if (outside.length === 0) return out;
  out.bold().text('Outside the working directory, and never applied:').reset().ln();
  for (const change of outside.slice(0, MAX_LISTED)) printChange(out.text('  '), change).ln();
  const more = outside.length - MAX_LISTED;
  if (more > 0) out.textLn(`  and ${formatCount(more)} more, which --json lists`);
  return out.ln();
}
