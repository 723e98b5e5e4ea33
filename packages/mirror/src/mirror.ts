// The public functions of the package: `mirror`, `copyTree` and their sync variants.
import { runAsync, runSync, type CallMode } from '@treeport/fs';
import type { DefaultExchange, FsFor, OptionsParameter, Returned } from '@treeport/tree';
import { mirrorTask, type MirrorVariant } from './mirror-task.ts';
import type { MirrorOptions } from './model/options.ts';
import type { MirrorResult, WhatIfResult } from './model/results.ts';
import type { AnyMirrorOptions, MirrorHooks } from './model/settings.ts';

/** The signature of `mirror` and `copyTree`. Without a `DefaultFs`, the `fs` option is required. */
export type Mirror<M extends CallMode, DefaultFs extends FsFor<M> = never> = <
  Exchange extends object = DefaultExchange,
  Params = undefined,
  Product = unknown,
  Fs extends FsFor<M> = DefaultFs,
  DestinationFs extends FsFor<M> = Fs,
  WhatIf extends boolean = false,
>(
  source: string | URL | readonly (string | URL)[],
  destination: string | URL,
  ...options: OptionsParameter<
    DefaultFs,
    MirrorOptions<Exchange, Params, Product, Fs, DestinationFs, WhatIf>
  >
) => Returned<
  M,
  WhatIf extends true
    ? WhatIfResult<Exchange, Product, M>
    : MirrorResult<Exchange, Product> & { readonly whatIf: false }
>;

/**
 * Traverses the source and reproduces it in the destination: its directories with `createDirs`, its
 * files with `copyFiles`. With neither option it only visits.
 *
 * @throws `INVALID_OPTIONS` or `PATTERN_TOO_COMPLEX` for a bad argument.
 * @throws `ENOENT`, `ENOTDIR` or another errno if the source or the destination cannot be used.
 * @throws `SAME_DIRECTORY`, `SAME_FILE`, `SOURCE_IN_DESTINATION` or `DESTINATION_IN_ITSELF` if the
 * run would damage the source or the path to either root.
 * @throws `EMPTY_SOURCE`, `TOO_MANY_DELETES` or `IGNORED_FILTER`, before any change, if a deleting
 * run looks like a mistake.
 * @throws `INVALID_ANSWER` if `confirm`, `rename` or `transform` returns a value of the wrong type,
 * and `ASYNC_CALLBACK` if `sort` returns a promise.
 * @throws `INCOMPLETE`, an `IncompleteError` with the `result`, if an entry failed and
 * `errorAction` is not `'continue'`.
 * @example
 * await mirror('music', 'phone', { fs, copyFiles: true, fileIncludes: ['flac'] });
 */
export const mirror = define({ name: 'mirror', mode: 'async', copiesByDefault: false });

/**
 * The sync variant of {@link mirror}.
 *
 * @throws The errors of {@link mirror}, `NO_SYNC` if a file system has no `sync` member, and
 * `ASYNC_CALLBACK` if a callback returns a promise.
 * @example
 * mirrorSync('music', 'phone', { fs, createDirs: true });
 */
export const mirrorSync = define({ name: 'mirrorSync', mode: 'sync', copiesByDefault: false });

/**
 * Copies what is new or changed, each file atomically. This is {@link mirror} with `createDirs` and
 * `copyFiles` on. The contents of a single source directory go into the destination. A file, and
 * each of several sources, goes where `cp` would put it.
 *
 * @throws The errors of {@link mirror}.
 * @example
 * const { changes, commit } = await copyTree('site', 'public', { fs, whatIf: true });
 */
export const copyTree = define({ name: 'copyTree', mode: 'async', copiesByDefault: true });

/**
 * The sync variant of {@link copyTree}.
 *
 * @throws The errors of {@link mirrorSync}.
 * @example
 * const { copied } = copyTreeSync('site', 'public', { fs });
 */
export const copyTreeSync = define({ name: 'copyTreeSync', mode: 'sync', copiesByDefault: true });

/**
 * Returns a `mirror` function that calls the command's hooks. Not public: see {@link MirrorHooks}.
 */
export function mirrorWith(hooks: MirrorHooks): Mirror<'async'> {
  return define({ name: 'mirror', mode: 'async', copiesByDefault: false, hooks });
}

function define<M extends CallMode>(variant: MirrorVariant & { mode: M }): Mirror<M> {
  const runTask = variant.mode === 'sync' ? runSync : runAsync;
  return ((source: unknown, destination: unknown, options?: AnyMirrorOptions) =>
    runTask(mirrorTask(variant, source, destination, options))) as Mirror<M>;
}
