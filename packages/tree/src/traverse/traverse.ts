import {
  field,
  normalizePath,
  runAsync,
  runSync,
  toPathString,
  validator,
  type CallMode,
  type FileSystem,
  type SyncFileSystem,
  type Task,
} from '@treeport/fs';
import type { Entry } from '../common/entry.ts';
import {
  directoryFilterFields,
  type CommonOptions,
  type DirectoryFilterOptions,
  type OptionsParameter,
} from '../common/options.ts';
import { compileFilters } from '../filter/compile-filters.ts';
import { EntryFilter } from '../filter/entry-filter.ts';
import { openLister, type DirectoryLister, type WalkFrame } from '../listing/directory-lister.ts';
import { endpointOf } from '../run/root.ts';
import { RunContext } from '../run/run-context.ts';
import {
  traverseFields,
  type DefaultExchange,
  type TraverseOptions,
  type TraverseResult,
} from './options.ts';
import { Traversal, type AnyVisitOptions, type DirectoryStep } from './traversal.ts';

/** What a function that comes as twins accepts as a file system, and how it returns a value. */
export type FsFor<M extends CallMode> = M extends 'sync' ? SyncFileSystem : FileSystem;
export type Returned<M extends CallMode, T> = M extends 'sync' ? T : Promise<T>;

export type Traverse<M extends CallMode, DefaultFs extends FsFor<M> = never> = <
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

/** For the command: a traverse that takes a mirror's directory filters too. */
export function traverseFiltered<Params>(
  root: string,
  options: TraverseOptions<object, Params> & DirectoryFilterOptions,
): Promise<TraverseResult<object>> {
  const task = traverseTask('traverse', 'async', root, options, validateFiltered);
  return runAsync(task) as Promise<TraverseResult<object>>;
}

type AnyOptions = CommonOptions & AnyVisitOptions;

const validatePlain = validator(() => field.options(traverseFields()));
const validateFiltered = validator(() =>
  field.options({ ...traverseFields(), ...directoryFilterFields() }),
);

function* traverseTask(
  caller: string,
  mode: CallMode,
  given: unknown,
  options: AnyOptions = {},
  validate = validatePlain,
) {
  const path = toPathString(caller, 'the root', given);
  validate(caller, options);
  const { fs, io } = endpointOf(caller, mode, options.fs);
  const run = new RunContext(options);
  const selection = new EntryFilter(run, compileFilters(options), options);
  options.signal?.throwIfAborted();
  const lister = yield* openLister(
    { io, run, selection },
    yield* normalizePath({ fs, io }, path),
    options,
  );
  const traversal = new Traversal(
    { fs, run, lister, selection, step: listingStep(lister) },
    options,
  );
  yield* run.guard(traversal.traverse(), () => traversal.result());
  return run.conclude(traversal.result());
}

/** A plain traverse reads a directory only after its visit, which may change or prune it. */
function listingStep(lister: DirectoryLister): DirectoryStep<WalkFrame> {
  return {
    *reach() {
      return true;
    },
    *open(_parent, folder) {
      return folder;
    },
    *childrenOf(folder): Task<Entry[]> {
      const children = yield* lister.childrenIn(folder, yield* lister.read(folder));
      return children.filter(({ type }) => type === 'directory');
    },
    *complete() {},
    *close() {},
    *conclude() {},
    contextOf: () => ({}),
  };
}
