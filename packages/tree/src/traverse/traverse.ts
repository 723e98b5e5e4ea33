// The public `traverse` and `traverseSync`: a `Traversal` whose handler does nothing but list
// directories.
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
import { finishRun, RunContext } from '../run/run-context.ts';
import {
  traverseFields,
  type DefaultExchange,
  type TraverseOptions,
  type TraverseResult,
} from './options.ts';
import { Traversal, type AnyVisitOptions, type DirectoryHandler } from './traversal.ts';

/** The file system that the sync or the async variant of a function accepts. */
export type FsFor<M extends CallMode> = M extends 'sync' ? SyncFileSystem : FileSystem;
/** The return type of the sync or the async variant of a function. */
export type Returned<M extends CallMode, T> = M extends 'sync' ? T : Promise<T>;

/**
 * The signature of `traverse` or `traverseSync`. `DefaultFs` is the default file system, if any.
 */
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
 * directory's children. Returns the counts, and the values that the visits collected.
 *
 * @throws Before any callback: `INVALID_OPTIONS`, `PATTERN_TOO_COMPLEX`, or an errno such as
 * `ENOENT` or `ENOTDIR` for the root. Later: `INCOMPLETE` if a directory failed (see
 * `errorAction`), and `ASYNC_CALLBACK` if `sort` returns a promise. An exception from a callback
 * propagates unchanged.
 * @example
 * const { products } = await traverse('music', { fs, visit: ({ name }) => ({ product: name }) });
 */
export const traverse = ((root: unknown, options?: AnyOptions) =>
  runAsync(traverseTask('traverse', 'async', root, options))) as Traverse<'async'>;

/**
 * The sync variant of {@link traverse}.
 *
 * @throws The errors of `traverse`. Also `NO_SYNC` if `fs` has no sync operations, and
 * `ASYNC_CALLBACK` if any callback returns a promise.
 * @example
 * const { count } = traverseSync('music', { fs, visit: ({ path }) => console.log(path) });
 */
export const traverseSync = ((root: unknown, options?: AnyOptions) =>
  runSync(traverseTask('traverseSync', 'sync', root, options))) as Traverse<'sync'>;

/**
 * A `traverse` that also accepts `directoryIncludes` and `directoryExcludes`. Only the command uses
 * it.
 */
export function traverseFiltered<Params>(
  root: string,
  options: TraverseOptions<object, Params> & DirectoryFilterOptions,
): Promise<TraverseResult<object>> {
  const task = traverseTask('traverse', 'async', root, options, validateFilteredOptions);
  return runAsync(task) as Promise<TraverseResult<object>>;
}

type AnyOptions = CommonOptions & AnyVisitOptions;

const validateOptions = validator(() => field.options(traverseFields()));
const validateFilteredOptions = validator(() =>
  field.options({ ...traverseFields(), ...directoryFilterFields() }),
);

/**
 * Validates the arguments and runs the traversal. `caller` names the public function in messages.
 */
function* traverseTask(
  caller: string,
  mode: CallMode,
  root: unknown,
  options: AnyOptions = {},
  validate = validateOptions,
) {
  const path = toPathString(caller, 'the root', root);
  validate(caller, options);
  const { fs, io } = endpointOf(caller, mode, options.fs);
  const run = new RunContext(options);
  const filter = new EntryFilter(run, compileFilters(options), options);
  options.signal?.throwIfAborted();
  const lister = yield* openLister(
    { io, run, filter },
    yield* normalizePath({ fs, io }, path),
    options,
  );
  const traversal = new Traversal(
    { fs, run, lister, filter, handler: listingHandler(lister) },
    options,
  );
  yield* run.withErrorBoundary(traversal.traverse(), () => traversal.result());
  return finishRun(traversal.result(), options);
}

/**
 * The handler that only lists. It reads a directory after its visit, which may change or prune it.
 */
function listingHandler(lister: DirectoryLister): DirectoryHandler<WalkFrame> {
  return {
    *reach() {
      return true;
    },
    *open(_parent, frame) {
      return frame;
    },
    *childrenOf(frame): Task<Entry[]> {
      const children = yield* lister.childrenIn(frame, yield* lister.read(frame));
      return children.filter(({ type }) => type === 'directory');
    },
    *complete() {},
    *close() {},
    *conclude() {},
    contextOf: () => ({}),
  };
}
