// `treeport`: the core, with the disk as the default file system.
import type { CompleteFileSystem as Disk } from '@treeport/fs';
import { nodeFs } from '@treeport/fs/node';
import * as tree from '@treeport/tree';

export * from './core.ts';
export { createNodeFs, nodeFs, type NodeFsOptions } from '@treeport/fs/node';

/**
 * Yields every entry below the root: depth first, parents before children, siblings by name. It
 * reads a directory only when the loop gets there.
 *
 * @example
 * for await (const { path } of walk('music', { fileIncludes: ['flac'] })) console.log(path);
 */
export const walk = onDisk<tree.Walk<Disk>>(tree.walk, 1, { onWarning });

/** The sync twin of `walk`. */
export const walkSync = onDisk<tree.WalkSync<Disk>>(tree.walkSync, 1, { onWarning });

/**
 * Calls `visit` for the root and each selected directory below it, with hooks around each
 * directory's children, and returns the tally.
 *
 * @example
 * const { products } = await traverse('music', { visit: ({ name }) => ({ product: name }) });
 */
export const traverse = onDisk<tree.Traverse<'async', Disk>>(tree.traverse, 1);

/** The sync twin of `traverse`. */
export const traverseSync = onDisk<tree.Traverse<'sync', Disk>>(tree.traverseSync, 1);

/**
 * A traverse of the source that reproduces it in the destination: its directories with `createDirs`,
 * its files with `copyFiles`. With neither, it only visits.
 *
 * @example
 * await mirror('music', 'phone', { copyFiles: true, fileIncludes: ['flac'] });
 */
export const mirror = onDisk<tree.Mirror<'async', Disk>>(tree.mirror, 2);

/** The sync twin of `mirror`. */
export const mirrorSync = onDisk<tree.Mirror<'sync', Disk>>(tree.mirrorSync, 2);

/**
 * `mirror` with both switches on: copies what is new or changed, each file atomically.
 *
 * @example
 * const { changes, commit } = await copyTree('site', 'public', { whatIf: true });
 */
export const copyTree = onDisk<tree.Mirror<'async', Disk>>(tree.copyTree, 2);

/** The sync twin of `copyTree`. */
export const copyTreeSync = onDisk<tree.Mirror<'sync', Disk>>(tree.copyTreeSync, 2);

/** A walk has no result to hold its warnings, and no filter may fail in silence. */
function onWarning({ code, path, message }: tree.Warning): void {
  if (code !== 'VANISHED') process.emitWarning(`${path}: ${message}`, { type: 'Treeport', code });
}

function onDisk<Signature>(
  core: (...args: never) => unknown,
  optionsAt: number,
  defaults?: Pick<tree.WalkOptions, 'onWarning'>,
): Signature {
  return ((...args: unknown[]) => {
    const options = args[optionsAt] === undefined ? {} : args[optionsAt];
    // Anything but an object goes on as it is, for the core to refuse by name.
    if (typeof options === 'object' && options !== null && !Array.isArray(options)) {
      const { fs = nodeFs, onWarning = defaults?.onWarning } = options as tree.WalkOptions;
      args[optionsAt] = { ...options, fs, onWarning };
    }
    return core(...(args as never));
  }) as Signature;
}
