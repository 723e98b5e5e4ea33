// `toNodeFs`: presents an adapter as a facade with the API of `node:fs`.
//
// Each function is written once, as a task, in calls/. build-facade.ts derives its sync, callback
// and promise styles. core/ has what the functions share: the context, argument parsing and errors.
// Results and errors must match Node's own (Node 20 where versions differ), and no function may
// fall through to the real disk: one that is not implemented throws `ENOSYS`.
import type * as nodeFs from 'node:fs';
import { field, toPathString, validateFileSystem, validator, type FileSystem } from '@treeport/fs';
import { buildFacade } from './build-facade.ts';
import { FsContext, type FsContextOptions } from './core/context.ts';

/** The result of {@link toNodeFs}, which has the type of `node:fs` itself. */
export type NodeFs = Omit<typeof nodeFs, 'default'>;

/** The options of {@link toNodeFs}. */
export interface ToNodeFsOptions {
  /**
   * The directory that relative paths start from.
   * @defaultValue the adapter's own working directory
   */
  cwd?: string | URL | undefined;
}

const validateOptions = validator(() => field.options({ cwd: field.anything() }));

/**
 * Presents any adapter with the API of `node:fs`, for a library that takes an `fs` option. Nothing
 * global is patched. The functions throw Node's errors, and `ENOSYS` if they are unsupported:
 * `watch`, for example, or any `…Sync` function when the adapter has no `sync`.
 *
 * @throws `INVALID_OPTIONS` if `fs` is not a `FileSystem`, or an option is invalid.
 * @example
 * const overlay = overlayFs(nodeFs);
 * await git.commit({ fs: toNodeFs(overlay.fs), dir: '.', message: 'Try it' });
 */
export function toNodeFs(fs: FileSystem, options: ToNodeFsOptions = {}): NodeFs {
  validateFileSystem('toNodeFs', fs, 'the first argument');
  validateOptions('toNodeFs', options);
  const cwd =
    options.cwd === undefined ? undefined : toPathString('toNodeFs', 'option "cwd"', options.cwd);
  return createNodeFacade(fs, cwd === undefined ? {} : { cwd: () => cwd });
}

/** `toNodeFs` for internal callers: no validation, and a working directory that can change. */
export function createNodeFacade(fs: FileSystem, options: FsContextOptions): NodeFs {
  return buildFacade(new FsContext(fs, options)) as NodeFs;
}
