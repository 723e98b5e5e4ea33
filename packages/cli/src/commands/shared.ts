import { exists, TreeportError } from '@treeport/fs';
import { IncompleteError, type Failure } from '@treeport/tree';
import type { CommonFlags } from '../arguments/flags.ts';
import { adviceOnRemote } from '../arguments/rsync-hints.ts';
import { Breakdown, Refusal } from '../common/errors.ts';
import type { Host } from '../common/host.ts';
import type { Counts } from '../output/summary.ts';
import type { Terminal } from '../terminal/terminal.ts';

/** What a command works with. */
export interface Context {
  readonly host: Host;
  readonly terminal: Terminal;
  /** Gathers failures as they happen, for a run that ends without a result to list them. */
  readonly failures: Failure[];
  /** Set by a run that writes as it goes, for when it is interrupted. */
  counts?: Counts;
}

/** `host:path` would otherwise become a local folder of that name. */
export async function refuseRemote(paths: readonly string[], { fs }: Host): Promise<void> {
  for (const path of paths) {
    const advice = adviceOnRemote(path);
    const top = path.replace(/\/.*/s, '');
    if (advice && !(await exists(fs, top).catch(() => false))) throw new Refusal('USAGE', advice);
  }
}

/** The options that walk, traverse and mirror all take. */
export function readingOptions(flags: CommonFlags, { fs, signal }: Host) {
  const { symlinks, caseSensitive, gitignore, oneFileSystem, errorAction = 'continue' } = flags;
  return { fs, signal, symlinks, caseSensitive, gitignore, oneFileSystem, errorAction };
}

/** The options that traverse and mirror both take. */
export function visitingOptions(flags: CommonFlags, { host, failures }: Context) {
  const onFailure = (failure: Failure) => failures.push(failure);
  const { depth, prune, hoist, param: params = {} } = flags;
  return { ...readingOptions(flags, host), depth, prune, hoist, params, onFailure };
}

/**
 * Gives the result of a run, also of one that stopped at a failure. `start` hands the run a
 * `sessionHeader`, which marks the point after which an error is no longer a refusal.
 */
export async function resultOf<Result>(
  start: (sessionHeader: () => void) => Promise<Result>,
): Promise<Result> {
  let hasBegun = false;
  try {
    return await start(() => (hasBegun = true));
  } catch (error) {
    if (error instanceof IncompleteError) return error.result as Result;
    // A cancelled request is the interruption itself, and no further failure.
    const isLate = hasBegun && error instanceof TreeportError && error.code !== 'EINTR';
    throw isLate ? new Breakdown(error.code, error.message) : error;
  }
}
