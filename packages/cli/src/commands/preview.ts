import type { SyncFileSystem } from '@treeport/fs';
import { overlayFs } from '@treeport/overlay';
import { runProgram, type ProgramResult } from '@treeport/runner';
import type { Failure } from '@treeport/tree';
import type { PreviewFlags } from '../arguments/flags.ts';
import type { PreviewRequest } from '../arguments/parse.ts';
import { Refusal } from '../common/errors.ts';
import type { Report } from '../output/report.ts';
import { Backups } from '../preview/backup-check.ts';
import { hiding } from '../preview/hide.ts';
import { printOutside, setOutsideApart } from '../preview/outside-changes.ts';
import { refuseTakenUndo } from '../review/pending.ts';
import { review, type Subject } from '../review/review.ts';
import { Prompt } from '../terminal/prompt.ts';
import type { Context } from './shared.ts';

const DESPITE_FAILURE = 'The program failed. Apply its changes all the same?';

/** `treeport preview`. */
export async function runPreview(request: PreviewRequest, context: Context): Promise<Report> {
  const { program, flags } = request;
  const { host, terminal } = context;
  const { fs, env, preload, signal } = host;
  if (!fs.sync || preload === undefined) {
    throw new Refusal('CANNOT_PREVIEW', 'This host cannot run a program.');
  }
  const prompt = promptFor(flags, context);
  await refuseTakenUndo(flags.undo, host);

  const root = await fs.realpath('.');
  const held = overlayFs(fs as SyncFileSystem, { conflictsFrom: 'first-read' });
  const view = flags.hide ? await hiding(held.fs, fs as SyncFileSystem, root, flags.hide) : held.fs;
  const divertsOutput = Boolean(flags.json);
  const { usedTmpdir, ...outcome } = await runProgram(program, {
    fs,
    cwd: root,
    env,
    view,
    preload,
    divertsOutput,
    signal,
  });

  const failures = failuresOf(program[0]!, outcome);
  // A refusal from here on must not bury why the program stopped.
  context.failures.push(...failures);
  const backups = await Backups.find(held, { root, usedTmpdir }, host);
  const outside = await setOutsideApart(held, root);
  if (!flags.json && !flags.quiet) printOutside(terminal.out, outside).flush();

  const isWhole = outcome.needs.length === 0;
  const hasFailed = outcome.exitCode !== 0;
  const decider = !isWhole ? 'show' : flags.apply && !hasFailed ? 'apply' : (prompt ?? 'show');
  const subject: Subject = {
    held,
    root,
    label: '.',
    decider,
    safeguard: { check: () => backups.check(), prompt },
    ...(hasFailed && { question: DESPITE_FAILURE }),
  };
  try {
    const report = await review(subject, isWhole ? flags : { ...flags, save: undefined }, context);
    return {
      ...report,
      result: { ...report.result, outside, program: outcome },
      failures: [...failures, ...(report.failures ?? [])],
    };
  } finally {
    prompt?.close();
  }
}

/** Saving a plan is an answer in itself, so it is followed by no question. */
function promptFor(flags: PreviewFlags, { host, terminal }: Context): Prompt | undefined {
  const onlySaves = flags.save !== undefined && !flags.apply;
  if (flags.confirm || (Prompt.isPossible(host) && !onlySaves)) return new Prompt(host, terminal);
  if (flags.undo === undefined || flags.apply) return undefined;
  const fault = 'Nothing would be applied, so --undo would have nothing to take back';
  throw new Refusal('USAGE', `${fault}. Add --apply.`);
}

function failuresOf(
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
    const upshot = 'The changes may be incomplete, so none is saved or applied';
    return needs.map((need) =>
      failure('CANNOT_PREVIEW', `it needs ${need}, which a preview cannot give. ${upshot}.`),
    );
  }
  if (exitCode === 0) return [];
  const how = signal ? `was ended by ${signal}` : `exited with code ${exitCode}`;
  return [failure('PROGRAM_FAILED', `it ${how}. Its changes may be incomplete.`)];
}
