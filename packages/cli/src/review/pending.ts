// Operations on pending changes that the subcommands share: save them as a plan file, commit them
// with an optional undo plan, and tell the user how to apply either plan.
import {
  exists,
  futureRealPath,
  runAsync,
  toTaskFs,
  TreeportError,
  type Change,
  type FileSystem,
} from '@treeport/fs';
import { pendingChangesOf, savePlan, type Review } from '@treeport/overlay';
import { escapeControls, type Scribbler } from '@treeport/writer';
import type { PlanFlags } from '../arguments/flags.ts';
import { PartialFailureError, RefusedError } from '../common/errors.ts';
import type { Host } from '../common/host.ts';
import { isS3Url } from '../common/locations.ts';

/** Implements `--save`. */
export async function writePlanFile(
  path: string,
  pending: Review,
  { fs, signal }: Host,
): Promise<void> {
  signal?.throwIfAborted();
  await savePlan(fs, path, pending);
}

/**
 * Fails early if the `--undo` file exists. The commit would reject it too, but only after a long
 * run or many prompts.
 */
export async function rejectExistingUndoFile(
  undo: string | undefined,
  { fs }: Host,
): Promise<void> {
  if (undo === undefined || !(await exists(fs, undo))) return;
  const problem = `'${undo}' exists, and may be the only way back from an earlier run`;
  throw new RefusedError(
    'EEXIST',
    `${problem}. Give --undo another name, or leave it out to finish that run.`,
  );
}

/**
 * Commits all pending changes, after writing the undo plan to the path `undo` if that is set.
 *
 * A failed commit normally rolls back, so its error is rethrown and counts as `refused`. If it left
 * temp files behind, or its rollback failed (the error has `kept`), this throws a
 * `PartialFailureError`.
 */
export async function commitChanges(
  pending: Review,
  undo: string | undefined,
  { fs, signal }: Host,
) {
  signal?.throwIfAborted();
  try {
    await pending.commit({ undo: undo === undefined ? undo : { fs, path: undo } });
  } catch (error) {
    const hasChanged =
      error instanceof TreeportError && (error.code === 'LEFT_BEHIND' || 'kept' in error);
    throw hasChanged ? new PartialFailureError(error.code, error.message) : error;
  }
}

/**
 * A plan's paths are relative to the working directory. For changes outside that, this makes
 * `destination` the root instead. Returns the destination's real path.
 */
export async function setFallbackPlanRoot(
  destination: string,
  pending: Review,
  fs: FileSystem,
): Promise<string> {
  const fallback = await runAsync(futureRealPath(toTaskFs(fs), destination));
  pendingChangesOf('treeport', pending).roots = { fallback };
  return fallback;
}

/** Returns the `--root` needed to apply a plan of these changes, or undefined if none is needed. */
export async function explicitPlanRoot(pending: Review): Promise<string | undefined> {
  const { root, mustBeSaved } = await pendingChangesOf('treeport', pending).root();
  return mustBeSaved ? root : undefined;
}

/** Prints the `treeport apply` command line for the plan files that were written. */
export function printPlanHints(
  out: Scribbler,
  { save, undo }: Pick<PlanFlags, 'save' | 'undo'>,
  root: string | undefined,
): void {
  const command = (plan: string) =>
    [
      'treeport apply',
      shellQuote(plan),
      ...(root === undefined ? [] : ['--root', shellQuote(root)]),
    ].join(' ');
  if (save !== undefined) out.textLn(`To apply the plan: ${command(save)}`);
  if (undo !== undefined) out.textLn(`To take it back: ${command(undo)}`);
  if (undo !== undefined && root !== undefined && isS3Url(root))
    out.textLn('That restores bytes alone, without content headers or metadata.');
}

/** Quotes a path for a POSIX shell. A leading `-` gets `./`, so that it is not read as a flag. */
export function shellQuote(path: string): string {
  const safe = path.startsWith('-') ? `./${path}` : path;
  return escapeControls(
    /^[\w@%+=:,./-]+$/.test(safe) ? safe : `'${safe.replaceAll("'", `'\\''`)}'`,
  );
}

/** Changes that are not committed yet: the overlay of a preview, or a loaded plan. */
export type ReviewableChanges = Review & { changes(): Change[] };

/** Thrown for a selection that splits two dependent changes, such as both ends of a rename. */
type InseparableError = TreeportError & {
  readonly paths: [string, string];
  readonly reason: string;
};

export const isInseparable = (error: unknown): error is InseparableError =>
  error instanceof TreeportError && error.code === 'INSEPARABLE';
