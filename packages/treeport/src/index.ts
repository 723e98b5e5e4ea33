// `treeport`: the core, with the disk as the default file system.
import { nodeFs } from '@treeport/adapters/node';
import type { CompleteFileSystem as Disk } from '@treeport/fs';
import type { Mirror } from '@treeport/mirror';
import type { Traverse, Walk, WalkOptions, WalkSync, Warning } from '@treeport/tree';
import * as core from './core.ts';

export * from './core.ts';
export { createNodeFs, nodeFs, type NodeFsOptions } from '@treeport/adapters/node';

/**
 * Yields every entry below the root: depth first, parents before children, siblings by name. It
 * reads a directory only when the loop gets there.
 *
 * @example
 * for await (const { path } of walk('music', { fileIncludes: ['flac'] })) console.log(path);
 */
export const walk = withDiskDefault<Walk<Disk>>(core.walk, 1, { onWarning });

/** The sync twin of `walk`. */
export const walkSync = withDiskDefault<WalkSync<Disk>>(core.walkSync, 1, { onWarning });

/**
 * Calls `visit` for the root and each selected directory below it, with hooks around each
 * directory's children, and returns the tally.
 *
 * @example
 * const { products } = await traverse('music', { visit: ({ name }) => ({ product: name }) });
 */
export const traverse = withDiskDefault<Traverse<'async', Disk>>(core.traverse, 1);

/** The sync twin of `traverse`. */
export const traverseSync = withDiskDefault<Traverse<'sync', Disk>>(core.traverseSync, 1);

/**
 * A traverse of the source that reproduces it in the destination: its directories with `createDirs`,
 * its files with `copyFiles`. With neither, it only visits.
 *
 * @example
 * await mirror('music', 'phone', { copyFiles: true, fileIncludes: ['flac'] });
 */
export const mirror = withDiskDefault<Mirror<'async', Disk>>(core.mirror, 2);

/** The sync twin of `mirror`. */
export const mirrorSync = withDiskDefault<Mirror<'sync', Disk>>(core.mirrorSync, 2);

/**
 * `mirror` with both switches on: copies what is new or changed, each file atomically.
 *
 * @example
 * const { changes, commit } = await copyTree('site', 'public', { whatIf: true });
 */
export const copyTree = withDiskDefault<Mirror<'async', Disk>>(core.copyTree, 2);

/** The sync twin of `copyTree`. */
export const copyTreeSync = withDiskDefault<Mirror<'sync', Disk>>(core.copyTreeSync, 2);

/** A walk has no result to hold its warnings, and no filter may fail in silence. */
function onWarning({ code, path, message }: Warning): void {
  if (code !== 'VANISHED') process.emitWarning(`${path}: ${message}`, { type: 'Treeport', code });
}

function withDiskDefault<Signature>(
  coreFunction: (...args: never) => unknown,
  optionsIndex: number,
  defaults?: Pick<WalkOptions, 'onWarning'>,
): Signature {
  return ((...args: unknown[]) => {
    const options = args[optionsIndex] === undefined ? {} : args[optionsIndex];
    // Anything but an object goes on as it is, for the core to refuse by name.
    if (typeof options === 'object' && options !== null && !Array.isArray(options)) {
      const { fs = nodeFs, onWarning = defaults?.onWarning } = options as WalkOptions;
      args[optionsIndex] = { ...options, fs, onWarning };
    }
    return coreFunction(...(args as never));
  }) as Signature;
}
