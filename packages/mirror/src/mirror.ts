import { runAsync, runSync, type CallMode } from '@treeport/fs';
import type { DefaultExchange, FsFor, OptionsParameter, Returned } from '@treeport/tree';
import { mirrorTask } from './mirror-task.ts';
import type {
  AnyMirrorOptions,
  MirrorHooks,
  MirrorOptions,
  MirrorResult,
  WhatIfResult,
} from './model/options.ts';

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
 * A traverse of the source that reproduces it in the destination: its directories with `createDirs`,
 * its files with `copyFiles`. With neither, it only visits.
 *
 * @example
 * await mirror('music', 'phone', { fs, copyFiles: true, fileIncludes: ['flac'] });
 */
export const mirror = define('mirror', 'async', false);

/** The sync twin of `mirror`. */
export const mirrorSync = define('mirrorSync', 'sync', false);

/**
 * `mirror` with both switches on: copies what is new or changed, each file atomically. A directory
 * gives its contents. A file, and each of several sources, is placed as `cp` places it.
 *
 * @example
 * const { changes, commit } = await copyTree('site', 'public', { fs, whatIf: true });
 */
export const copyTree = define('copyTree', 'async', true);

/** The sync twin of `copyTree`. */
export const copyTreeSync = define('copyTreeSync', 'sync', true);

/** `mirror` with hooks. */
export function mirrorWith(hooks: MirrorHooks): Mirror<'async'> {
  return define('mirror', 'async', false, hooks);
}

function define<M extends CallMode>(
  caller: string,
  mode: M,
  switches: boolean,
  hooks: MirrorHooks = {},
): Mirror<M> {
  const drive = mode === 'sync' ? runSync : runAsync;
  return ((source: unknown, destination: unknown, options?: AnyMirrorOptions) =>
    drive(
      mirrorTask({ caller, mode, switches, hooks }, source, destination, options),
    )) as Mirror<M>;
}
