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

export async function writePlanFile(
  path: string,
  pending: Review,
  { fs, signal }: Host,
): Promise<void> {
  signal?.throwIfAborted();
  await savePlan(fs, path, pending);
}

/** Before a long run or a long talk, which the commit would then refuse for this. */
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

/** A commit that fails has changed nothing, which is a refusal, unless it says otherwise. */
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

/** A plan for a destination outside the working directory starts there. Gives its real path. */
export async function setFallbackPlanRoot(
  destination: string,
  pending: Review,
  fs: FileSystem,
): Promise<string> {
  const fallback = await runAsync(futureRealPath(toTaskFs(fs), destination));
  pendingChangesOf('treeport', pending).roots = { fallback };
  return fallback;
}

/** The root that a plan of these changes gets, if `apply` will have to be told it. */
export async function explicitPlanRoot(pending: Review): Promise<string | undefined> {
  const { root, isAnchored } = await pendingChangesOf('treeport', pending).root();
  return isAnchored ? root : undefined;
}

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

/** As a shell takes it. */
export function shellQuote(path: string): string {
  const safe = path.startsWith('-') ? `./${path}` : path;
  return escapeControls(
    /^[\w@%+=:,./-]+$/.test(safe) ? safe : `'${safe.replaceAll("'", `'\\''`)}'`,
  );
}

/** Changes that are held, such as a loaded plan's. */
export type ReviewableChanges = Review & { changes(): Change[] };

type InseparableError = TreeportError & {
  readonly paths: [string, string];
  readonly reason: string;
};

export const isInseparable = (error: unknown): error is InseparableError =>
  error instanceof TreeportError && error.code === 'INSEPARABLE';
