import { field, rootPath, runAsync, runSync, validator } from '@treeport/fs';
import type { FileSystem, Mode, SyncFileSystem, Task } from '@treeport/fs';
import type { CommonOptions, OptionsParameter } from '../common-options.ts';
import { findRoot, type Entry } from '../entry.ts';
import { Lister } from '../lister.ts';
import { Run } from '../run/run.ts';
import { sideOf } from '../run/sides.ts';
import { traverseFields } from './options.ts';
import type { DefaultExchange, TraverseOptions, TraverseResult } from './options.ts';
import { Selection } from './selection.ts';
import { Traversal, type AnyVisitOptions, type DirectoryStep } from './traversal.ts';

/** What a function that comes as twins accepts as a file system, and how it returns a value. */
export type FsFor<M extends Mode> = M extends 'sync' ? SyncFileSystem : FileSystem;
export type Returned<M extends Mode, T> = M extends 'sync' ? T : Promise<T>;

export type Traverse<M extends Mode, DefaultFs extends FsFor<M> = never> = <
  Exchange extends object = DefaultExchange,
  Params = undefined,
  Product = unknown,
  Fs extends FsFor<M> = DefaultFs,
>(
  root: string | URL,
  ...options: OptionsParameter<DefaultFs, TraverseOptions<Exchange, Params, Product, Fs>>
) => Returned<M, TraverseResult<Exchange, Product>>;

/**
 * Calls `visit` for the root and each selected directory below it, with hooks around each
 * directory's children, and returns the tally.
 *
 * @example
 * const { products } = await traverse('music', { fs, visit: ({ name }) => ({ product: name }) });
 */
export const traverse = ((root: unknown, options?: AnyOptions) =>
  runAsync(traverseTask('traverse', 'async', root, options))) as Traverse<'async'>;

/** The sync twin of `traverse`. */
export const traverseSync = ((root: unknown, options?: AnyOptions) =>
  runSync(traverseTask('traverseSync', 'sync', root, options))) as Traverse<'sync'>;

type AnyOptions = CommonOptions & AnyVisitOptions;

const validate = validator(() => field.options(traverseFields()));

function* traverseTask(caller: string, mode: Mode, given: unknown, options: AnyOptions = {}) {
  const path = rootPath(caller, 'the root', given);
  validate(caller, options);
  const { fs, io } = sideOf(caller, mode, options.fs);
  const run = new Run(options);
  const selection = new Selection(run, options);
  options.signal?.throwIfAborted();
  const root = yield* findRoot(io, path);
  const lister = new Lister(io, run, root, options);
  const parts = { fs, root: root.entry, run, lister, selection, step: listingStep(lister) };
  const traversal = new Traversal(parts, options);
  yield* run.guard(traversal.traverse(), () => traversal.result());
  return run.conclude(traversal.result());
}

/** A plain traverse reads a directory only after its visit, which may change or prune it. */
function listingStep(lister: Lister): DirectoryStep<Entry> {
  return {
    *reach() {
      return true;
    },
    *open(_parent, directory) {
      return directory;
    },
    *childrenOf(directory): Task<Entry[]> {
      const children = yield* lister.childrenIn(directory, yield* lister.read(directory));
      return children.filter(({ type }) => type === 'directory');
    },
    *complete() {},
    *close() {},
    contextOf: () => ({}),
  };
}
