import type * as nodeFs from 'node:fs';
import { field, toPathString, validateFileSystem, validator, type FileSystem } from '@treeport/fs';
import { buildFacade } from './build-facade.ts';
import { FsContext, type FsContextOptions } from './core/context.ts';

/** What `toNodeFs` returns: the type of `node:fs` itself. */
export type NodeFs = Omit<typeof nodeFs, 'default'>;

/** The options of `toNodeFs`. */
export interface ToNodeFsOptions {
  /** Where relative paths start. Default: where the adapter's own do. */
  cwd?: string | URL | undefined;
}

const validateOptions = validator(() => field.options({ cwd: field.anything() }));

/**
 * Shows any adapter in the shape of `node:fs`, for a library that takes an `fs`. It patches nothing.
 *
 * @example
 * const overlay = overlayFs(nodeFs);
 * await git.commit({ fs: toNodeFs(overlay), dir: '.', message: 'Try it' });
 */
export function toNodeFs(fs: FileSystem, options: ToNodeFsOptions = {}): NodeFs {
  validateFileSystem('toNodeFs', fs, 'the first argument');
  validateOptions('toNodeFs', options);
  const cwd =
    options.cwd === undefined ? undefined : toPathString('toNodeFs', 'option "cwd"', options.cwd);
  return createNodeFacade(fs, cwd === undefined ? {} : { cwd: () => cwd });
}

export function createNodeFacade(fs: FileSystem, options: FsContextOptions): NodeFs {
  return buildFacade(new FsContext(fs, options)) as NodeFs;
}
