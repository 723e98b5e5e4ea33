// The context, option mapping and error handling that the subcommands share.
//
// Each subcommand in this folder is a function from a parsed request and a `CommandContext` to a
// `CommandReport`. It validates its input before it changes anything, and throws `RefusedError` if
// that fails. It prints only what must appear while it runs, such as progress, prompts and
// `--verbose` lines. `run.ts` prints the report.
import { exists, TreeportError } from '@treeport/fs';
import { IncompleteError, type Failure } from '@treeport/tree';
import type { CommonFlags } from '../arguments/flags.ts';
import { hintForRemotePath } from '../arguments/rsync-hints.ts';
import { PartialFailureError, RefusedError } from '../common/errors.ts';
import type { Host } from '../common/host.ts';
import type { CopyCounts } from '../output/summary.ts';
import type { Terminal } from '../terminal/terminal.ts';

/** A subcommand's dependencies, and the state that `run` reports if the subcommand throws. */
export interface CommandContext {
  readonly host: Host;
  readonly terminal: Terminal;
  /** The failures so far, which are printed if the run ends without a result. */
  readonly failures: Failure[];
  /** The running totals of a copy that writes directly, printed if it is interrupted. */
  counts?: CopyCounts;
}

/** Throws for `host:path`, which would become a local path, unless its first component exists. */
export async function rejectRemotePaths(paths: readonly string[], { fs }: Host): Promise<void> {
  for (const path of paths) {
    const hint = hintForRemotePath(path);
    const firstComponent = path.replace(/\/.*/s, '');
    if (hint && !(await exists(fs, firstComponent).catch(() => false)))
      throw new RefusedError('USAGE', hint);
  }
}

/** Maps flags to the options that `walk`, `traverse` and `mirror` all take. */
export function walkOptions(flags: CommonFlags, { fs, signal }: Host) {
  const { symlinks, caseSensitive, gitignore, oneFileSystem, errorAction = 'continue' } = flags;
  return { fs, signal, symlinks, caseSensitive, gitignore, oneFileSystem, errorAction };
}

/** Maps flags to the options that `traverse` and `mirror` both take. */
export function traverseOptions(flags: CommonFlags, { host, failures }: CommandContext) {
  const onFailure = (failure: Failure) => failures.push(failure);
  const { depth, prune, hoist, param: params = {} } = flags;
  return { ...walkOptions(flags, host), depth, prune, hoist, params, onFailure };
}

/**
 * Runs a traverse, mirror or walk and returns its result, even if it stopped at a failure.
 *
 * `start` must pass its argument on as the `sessionHeader` option, which the library calls once
 * validation has passed. A treeport error after that point becomes a `PartialFailureError`.
 */
export async function runTreeOperation<Result>(
  start: (sessionHeader: () => void) => Promise<Result>,
): Promise<Result> {
  let hasStarted = false;
  try {
    return await start(() => (hasStarted = true));
  } catch (error) {
    if (error instanceof IncompleteError) return error.result as Result;
    // `EINTR` is an S3 request that was cancelled by the interruption, and not a separate failure.
    const mayHaveWritten = hasStarted && error instanceof TreeportError && error.code !== 'EINTR';
    throw mayHaveWritten ? new PartialFailureError(error.code, error.message) : error;
  }
}
