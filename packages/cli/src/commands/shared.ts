import { exists, TreeportError } from '@treeport/fs';
import { IncompleteError, type Failure } from '@treeport/tree';
import type { CommonFlags } from '../arguments/flags.ts';
import { hintForRemotePath } from '../arguments/rsync-hints.ts';
import { PartialFailureError, RefusedError } from '../common/errors.ts';
import type { Host } from '../common/host.ts';
import type { CopyCounts } from '../output/summary.ts';
import type { Terminal } from '../terminal/terminal.ts';

/** What a command works with. */
export interface CommandContext {
  readonly host: Host;
  readonly terminal: Terminal;
  /** Gathers failures as they happen, for a run that ends without a result to list them. */
  readonly failures: Failure[];
  /** Set by a run that writes as it goes, for when it is interrupted. */
  counts?: CopyCounts;
}

/** `host:path` would otherwise become a local folder of that name. */
export async function rejectRemotePaths(paths: readonly string[], { fs }: Host): Promise<void> {
  for (const path of paths) {
    const hint = hintForRemotePath(path);
    const firstComponent = path.replace(/\/.*/s, '');
    if (hint && !(await exists(fs, firstComponent).catch(() => false)))
      throw new RefusedError('USAGE', hint);
  }
}

/** The options that walk, traverse and mirror all take. */
export function walkOptions(flags: CommonFlags, { fs, signal }: Host) {
  const { symlinks, caseSensitive, gitignore, oneFileSystem, errorAction = 'continue' } = flags;
  return { fs, signal, symlinks, caseSensitive, gitignore, oneFileSystem, errorAction };
}

/** The options that traverse and mirror both take. */
export function traverseOptions(flags: CommonFlags, { host, failures }: CommandContext) {
  const onFailure = (failure: Failure) => failures.push(failure);
  const { depth, prune, hoist, param: params = {} } = flags;
  return { ...walkOptions(flags, host), depth, prune, hoist, params, onFailure };
}

/**
 * Gives the result of a run, also of one that stopped at a failure. `start` hands the run a
 * `sessionHeader`, which marks the point after which an error is no longer a refusal.
 */
export async function runTreeOperation<Result>(
  start: (sessionHeader: () => void) => Promise<Result>,
): Promise<Result> {
  let hasStarted = false;
  try {
    return await start(() => (hasStarted = true));
  } catch (error) {
    if (error instanceof IncompleteError) return error.result as Result;
    // A cancelled request is the interruption itself, and no further failure.
    const mayHaveWritten = hasStarted && error instanceof TreeportError && error.code !== 'EINTR';
    throw mayHaveWritten ? new PartialFailureError(error.code, error.message) : error;
  }
}
