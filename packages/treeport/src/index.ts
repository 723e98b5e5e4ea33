// The entry point `treeport`: everything in `treeport/core`, with the disk as the default file
// system. Each file in this directory is built to a file of the same name in dist/, and a name is
// public only if one of them exports it. test/public-api.txt lists the public names.
import { nodeFs } from '@treeport/adapters/node';
import type { CompleteFileSystem as Disk } from '@treeport/fs';
import type { Mirror } from '@treeport/mirror';
import type { Traverse, Walk, WalkOptions, WalkSync, Warning } from '@treeport/tree';
import * as core from './core.ts';

export * from './core.ts';
export { createNodeFs, nodeFs, type NodeFsOptions } from '@treeport/adapters/node';

/**
 * Yields every entry below the root: depth first, parents before children, siblings by name. A
 * directory is read only when the iteration reaches it. `options.fs` defaults to the disk, and
 * `options.onWarning` to `process.emitWarning`.
 *
 * @throws A `TreeportError` on the first iteration: `INVALID_OPTIONS`, `PATTERN_TOO_COMPLEX`, or an
 * errno such as `ENOENT` or `ENOTDIR` for the root. An `IncompleteError` if an entry could not be
 * read, unless `errorAction` is `'continue'`. The signal's reason if `options.signal` aborts.
 * @example
 * for await (const { path } of walk('music', { fileIncludes: ['flac'] })) console.log(path);
 */
export const walk = withDiskDefault<Walk<Disk>>(core.walk, 1, { onWarning: emitWarning });

/**
 * The sync variant of {@link walk}.
 *
 * @throws The errors of {@link walk}, except that invalid options throw from the call itself. Also
 * `NO_SYNC` if a file system has no `sync`, and `ASYNC_CALLBACK` if a callback returns a promise.
 * @example
 * const paths = [...walkSync('music')].map(({ path }) => path);
 */
export const walkSync = withDiskDefault<WalkSync<Disk>>(core.walkSync, 1, {
  onWarning: emitWarning,
});

/**
 * Calls `visit` for the root and each selected directory below it, with hooks around each
 * directory's children. Returns the counts, and the products that the visits returned.
 * `options.fs` defaults to the disk.
 *
 * @throws A `TreeportError` before any visit: `INVALID_OPTIONS`, `PATTERN_TOO_COMPLEX`, or an errno
 * such as `ENOENT` or `ENOTDIR` for the root. An `IncompleteError` if a file system call failed,
 * unless `errorAction` is `'continue'`. A callback's exception or the signal's reason, unchanged.
 * @example
 * const { products } = await traverse('music', { visit: ({ name }) => ({ product: name }) });
 */
export const traverse = withDiskDefault<Traverse<'async', Disk>>(core.traverse, 1);

/**
 * The sync variant of {@link traverse}.
 *
 * @throws The errors of {@link traverse}. Also `NO_SYNC` if a file system has no `sync`, and
 * `ASYNC_CALLBACK` if a callback returns a promise.
 * @example
 * const { products } = traverseSync('music', { visit: ({ name }) => ({ product: name }) });
 */
export const traverseSync = withDiskDefault<Traverse<'sync', Disk>>(core.traverseSync, 1);

/**
 * Traverses the source and reproduces it in the destination: its directories with `createDirs`, and
 * its files with `copyFiles`. With neither option it only visits; {@link copyTree} sets both.
 * `options.fs` defaults to the disk.
 *
 * @throws The errors of {@link traverse}. Before any change, `SAME_DIRECTORY`, `SAME_FILE`,
 * `SOURCE_IN_DESTINATION` or `DESTINATION_IN_ITSELF` if the paths overlap unsafely, and for a
 * deleting run `EMPTY_SOURCE`, `TOO_MANY_DELETES` or `IGNORED_FILTER`. `INVALID_ANSWER` if
 * `confirm`, `rename` or `transform` returns the wrong kind of value.
 * @example
 * await mirror('music', 'phone', { copyFiles: true, fileIncludes: ['flac'] });
 */
export const mirror = withDiskDefault<Mirror<'async', Disk>>(core.mirror, 2);

/**
 * The sync variant of {@link mirror}.
 *
 * @throws The errors of {@link mirror}. Also `NO_SYNC` if a file system has no `sync`, and
 * `ASYNC_CALLBACK` if a callback returns a promise.
 * @example
 * mirrorSync('music', 'phone', { copyFiles: true, fileIncludes: ['flac'] });
 */
export const mirrorSync = withDiskDefault<Mirror<'sync', Disk>>(core.mirrorSync, 2);

/**
 * Copies the new and changed entries of the source to the destination, each file atomically. It is
 * {@link mirror} with `createDirs` and `copyFiles` on. `options.fs` defaults to the disk.
 *
 * @throws The errors of {@link mirror}.
 * @example
 * const { changes, commit } = await copyTree('site', 'public', { whatIf: true });
 */
export const copyTree = withDiskDefault<Mirror<'async', Disk>>(core.copyTree, 2);

/**
 * The sync variant of {@link copyTree}.
 *
 * @throws The errors of {@link copyTree}. Also `NO_SYNC` if a file system has no `sync`, and
 * `ASYNC_CALLBACK` if a callback returns a promise.
 * @example
 * const { copied } = copyTreeSync('site', 'public');
 */
export const copyTreeSync = withDiskDefault<Mirror<'sync', Disk>>(core.copyTreeSync, 2);

/**
 * The default `onWarning` of a walk, which has no result to list warnings in. Without it, a wrong
 * filter would go unnoticed. `VANISHED` (an entry deleted during the walk) is routine and ignored.
 */
function emitWarning({ code, path, message }: Warning): void {
  if (code !== 'VANISHED') process.emitWarning(`${path}: ${message}`, { type: 'Treeport', code });
}

/** Wraps a core function so that `fs` defaults to `nodeFs` in the argument at `optionsIndex`. */
function withDiskDefault<Signature>(
  coreFunction: (...args: never) => unknown,
  optionsIndex: number,
  defaults?: Pick<WalkOptions, 'onWarning'>,
): Signature {
  return ((...args: unknown[]) => {
    const options = args[optionsIndex] === undefined ? {} : args[optionsIndex];
    // A value that is not an object is passed on unchanged, for the core's validation to report.
    if (typeof options === 'object' && options !== null && !Array.isArray(options)) {
      const { fs = nodeFs, onWarning = defaults?.onWarning } = options as WalkOptions;
      args[optionsIndex] = { ...options, fs, onWarning };
    }
    return coreFunction(...(args as never));
  }) as Signature;
}
