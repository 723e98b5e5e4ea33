// `treeport apply`: loads a saved plan, and passes it to the review flow.
import { futureRealPath, runAsync, toTaskFs } from '@treeport/fs';
import { loadPlanTask } from '@treeport/overlay';
import type { ApplyRequest } from '../arguments/parse.ts';
import { RefusedError } from '../common/errors.ts';
import { fileSystemFor } from '../common/locations.ts';
import type { CommandReport } from '../output/report.ts';
import { rejectExistingUndoFile, shellQuote } from '../review/pending.ts';
import { reviewChanges } from '../review/review.ts';
import { Prompt } from '../terminal/prompt.ts';
import { fixedStatus } from '../terminal/status-line.ts';
import type { CommandContext } from './shared.ts';

const NEEDS_TERMINAL =
  'apply asks first, and there is no terminal to ask on. Add --yes, or see the changes with --what-if.';

/** Applies the plan in the working directory, or in `--root`. */
export async function runApply(
  { plan, flags }: ApplyRequest,
  context: CommandContext,
): Promise<CommandReport> {
  const { host, terminal } = context;
  const { fs } = host;
  const needsPrompt = !flags.whatIf && !flags.yes;
  const prompt = needsPrompt
    ? new Prompt(host, terminal, flags.confirm ? undefined : NEEDS_TERMINAL)
    : undefined;
  await rejectExistingUndoFile(flags.undo, host);
  const label = flags.root ?? '.';
  const base = await fileSystemFor([label], host);
  const root = await runAsync(futureRealPath(toTaskFs(base), label));

  // A plan file is untrusted, so the root saved in it is never used: the user must pass `--root`.
  // `savedRoot` is undefined for a plan that is relative to the working directory.
  function chooseRoot(savedRoot: string | undefined): string {
    if (flags.root !== undefined || savedRoot === undefined || savedRoot === root) return label;
    const advice = `To apply it there, add --root ${shellQuote(savedRoot)}; for here, --root .`;
    throw new RefusedError(
      'OUTSIDE_ROOT',
      `'${plan}' was saved with a root outside the working directory. ${advice}`,
    );
  }

  try {
    const load = () => runAsync(loadPlanTask(fs, plan, base, chooseRoot));
    const pending = await terminal.status.showDuring(load, fixedStatus('Checking the plan'));
    const approval = prompt ?? (flags.whatIf ? 'show' : 'apply');
    return await reviewChanges({ pending, root, label, approval }, flags, context);
  } finally {
    prompt?.close();
  }
}
