// `treeport preview`: runs a Node program against an overlay of the disk, and passes the overlay's
// pending changes to the review flow.
import type { SyncFileSystem } from '@treeport/fs';
import { overlayFs } from '@treeport/overlay';
import { runProgram, type ProgramResult } from '@treeport/runner';
import type { Failure } from '@treeport/tree';
import type { PreviewFlags } from '../arguments/flags.ts';
import type { PreviewRequest } from '../arguments/parse.ts';
import { RefusedError } from '../common/errors.ts';
import type { CommandReport } from '../output/report.ts';
import { BackupCheck } from '../preview/backup-check.ts';
import { hidePaths } from '../preview/hide.ts';
import { discardOutsideChanges, printOutsideChanges } from '../preview/outside-changes.ts';
import { rejectExistingUndoFile } from '../review/pending.ts';
import { reviewChanges, type ReviewInput } from '../review/review.ts';
import { Prompt } from '../terminal/prompt.ts';
import type { CommandContext } from './shared.ts';

const QUESTION_AFTER_FAILURE = 'The program failed. Apply its changes all the same?';

/**
 * Runs the program and reviews its changes. If it exits with an error, they are applied only after
 * a prompt. If it needed an unsupported feature, they are shown but neither applied nor saved.
 */
export async function runPreview(
  request: PreviewRequest,
  context: CommandContext,
): Promise<CommandReport> {
  const { program, flags } = request;
  const { host, terminal } = context;
  const { fs, env, preload, signal } = host;
  if (!fs.sync || preload === undefined) {
    throw new RefusedError('CANNOT_PREVIEW', 'This host cannot run a program.');
  }
  const prompt = createPrompt(flags, context);
  await rejectExistingUndoFile(flags.undo, host);

  const root = await fs.realpath('.');
  const overlay = overlayFs(fs as SyncFileSystem, { conflictsFrom: 'first-read' });
  const view = flags.hide
    ? await hidePaths(overlay.fs, fs as SyncFileSystem, root, flags.hide)
    : overlay.fs;
  const stdoutToStderr = Boolean(flags.json);
  const { usedTmpdir, ...outcome } = await runProgram(program, {
    fs,
    cwd: root,
    env,
    view,
    preload,
    stdoutToStderr,
    signal,
  });

  const failures = programFailures(program[0]!, outcome);
  // Record these now, so that they are still printed if a later step throws.
  context.failures.push(...failures);
  const backupCheck = await BackupCheck.create(overlay, { root, usedTmpdir }, host);
  const outside = await discardOutsideChanges(overlay, root);
  if (!flags.json && !flags.quiet) printOutsideChanges(terminal.out, outside).flush();

  const isComplete = outcome.needs.length === 0;
  const hasFailed = outcome.exitCode !== 0;
  const approval = !isComplete ? 'show' : flags.apply && !hasFailed ? 'apply' : (prompt ?? 'show');
  const input: ReviewInput = {
    pending: overlay,
    root,
    label: '.',
    approval,
    safeguard: { check: () => backupCheck.check(), prompt },
    ...(hasFailed && { question: QUESTION_AFTER_FAILURE }),
  };
  try {
    const report = await reviewChanges(
      input,
      isComplete ? flags : { ...flags, save: undefined },
      context,
    );
    return {
      ...report,
      result: { ...report.result, outside, program: outcome },
      failures: [...failures, ...(report.failures ?? [])],
    };
  } finally {
    prompt?.close();
  }
}

/**
 * Returns a prompt if the user can be asked. `--save` without `--apply` or `--confirm` asks
 * nothing. Throws for `--confirm` without a terminal, and for `--undo` if nothing could be applied.
 */
function createPrompt(flags: PreviewFlags, { host, terminal }: CommandContext): Prompt | undefined {
  const onlySaves = flags.save !== undefined && !flags.apply;
  if (flags.confirm || (Prompt.isPossible(host) && !onlySaves)) return new Prompt(host, terminal);
  if (flags.undo === undefined || flags.apply) return undefined;
  const problem = 'Nothing would be applied, so --undo would have nothing to take back';
  throw new RefusedError('USAGE', `${problem}. Add --apply.`);
}

/** Returns one failure per unsupported feature that the program needed, or one if it failed. */
function programFailures(
  path: string,
  { exitCode, signal, needs }: Omit<ProgramResult, 'usedTmpdir'>,
): Failure[] {
  const failure = (code: string, message: string) => ({
    path,
    operation: 'preview',
    code,
    message,
  });
  if (needs.length > 0) {
    const consequence = 'The changes may be incomplete, so none is saved or applied';
    return needs.map((need) =>
      failure('CANNOT_PREVIEW', `it needs ${need}, which a preview cannot give. ${consequence}.`),
    );
  }
  if (exitCode === 0) return [];
  const how = signal ? `was ended by ${signal}` : `exited with code ${exitCode}`;
  return [failure('PROGRAM_FAILED', `it ${how}. Its changes may be incomplete.`)];
}
