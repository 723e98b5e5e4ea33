import { futureRealPath, runAsync, toTaskFs } from '@treeport/fs';
import { loadPlanTask } from '@treeport/overlay';
import type { ApplyRequest } from '../arguments/parse.ts';
import { Refusal } from '../common/errors.ts';
import { fileSystemOf } from '../common/locations.ts';
import type { Report } from '../output/report.ts';
import { quoted, refuseTakenUndo } from '../review/pending.ts';
import { review } from '../review/review.ts';
import { Prompt } from '../terminal/prompt.ts';
import { saying } from '../terminal/status-line.ts';
import type { Context } from './shared.ts';

const NEEDS_TERMINAL =
  'apply asks first, and there is no terminal to ask on. Add --yes, or see the changes with --what-if.';

/** `treeport apply`. */
export async function runApply({ plan, flags }: ApplyRequest, context: Context): Promise<Report> {
  const { host, terminal } = context;
  const { fs } = host;
  const isAsked = !flags.whatIf && !flags.yes;
  const prompt = isAsked
    ? new Prompt(host, terminal, flags.confirm ? undefined : NEEDS_TERMINAL)
    : undefined;
  await refuseTakenUndo(flags.undo, host);
  const label = flags.root ?? '.';
  const base = await fileSystemOf([label], host);
  const root = await runAsync(futureRealPath(toTaskFs(base), label));

  // A plan may come from anywhere, so it never chooses where it is applied.
  function chooseRoot(anchor: string | undefined): string {
    if (flags.root !== undefined || anchor === undefined || anchor === root) return label;
    const advice = `To apply it there, add --root ${quoted(anchor)}; for here, --root .`;
    throw new Refusal('OUTSIDE_ROOT', `'${plan}' was not made for a working directory. ${advice}`);
  }

  try {
    const loading = () => runAsync(loadPlanTask(fs, plan, base, chooseRoot));
    const held = await terminal.status.during(loading, saying('Checking the plan'));
    const decider = prompt ?? (flags.whatIf ? 'show' : 'apply');
    return await review({ held, root, label, decider }, flags, context);
  } finally {
    prompt?.close();
  }
}
