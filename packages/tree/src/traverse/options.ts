// The options, callback context and result of `traverse`, which mirror extends. The names `hoist`,
// `exchange`, `trigger`, `product` and `condition` come from the PowerShell module Loopz.
import { field, type FileSystem, type Wrapped } from '@treeport/fs';
import type { Entry } from '../common/entry.ts';
import { commonFields, type Awaitable, type CommonOptions } from '../common/options.ts';
import type { Problems } from '../common/problems.ts';
import * as z from 'zod/mini';

/** The type of the exchange when the caller passes none. */
export type DefaultExchange = Record<string, unknown>;

/** The context that each callback of a traverse receives. */
export interface TraverseContext<
  Exchange = DefaultExchange,
  Params = undefined,
  Fs extends FileSystem = FileSystem,
> {
  /** The current directory. For `sessionHeader` and `sessionSummary`, the root. */
  readonly directory: Entry;
  /** The number of visits before this call. */
  readonly index: number;
  /** Whether an earlier visit has returned `{ trigger: true }` to report that it did work. */
  readonly trigger: boolean;
  /** The mutable state that all callbacks share: the `exchange` option. */
  readonly exchange: Exchange;
  /** The `params` option. */
  readonly params: Params;
  /**
   * The run's file system. Write through it, so that in a dry run (`whatIf`) the writes stay
   * pending.
   */
  readonly fs: Wrapped<Fs>;
}

/** The value that a visit may return. A flag that is left out is false. */
export interface VisitResult<Product = unknown> {
  /** Reports that the visit did work. Sets `context.trigger`, and counts in `triggerCount`. */
  trigger?: boolean;
  /** Reports that the visit chose to do nothing. Counts in `skipped`. */
  skipped?: boolean;
  /** Records a failure with the code `VISIT_FAILED`. It throws only under `errorAction: 'stop'`. */
  error?: string | Error;
  /** Skips the children of this directory. */
  prune?: boolean;
  /** Ends the run early. The summaries of the directories in progress are still called. */
  stop?: boolean;
  /** A value to collect in the result's `products`, unless it is undefined. */
  product?: Product;
}

/** The counts for a whole run, or for everything below one directory. */
export interface Tally {
  /** The number of visits. */
  readonly count: number;
  /**
   * The number of directories that were left out or not selected, plus visits that returned
   * `skipped`.
   */
  readonly skipped: number;
  /** The number of failures, including the errors that visits returned. */
  readonly errors: number;
  /** Whether any visit did work: `triggerCount > 0`. */
  readonly triggered: boolean;
  /** The number of visits that returned `{ trigger: true }`. */
  readonly triggerCount: number;
}

/** The result of `traverse`. */
export interface TraverseResult<Exchange = DefaultExchange, Product = unknown>
  extends Tally, Problems {
  /** Whether a visit returned `{ stop: true }`. */
  readonly stopped: boolean;
  /** The collected values: each visit's `product`, in order. */
  readonly products: Product[];
  /** The shared state, as the callbacks left it. */
  readonly exchange: Exchange;
}

/**
 * Return values that are ignored, so that `visit: ({ name }) => names.push(name)` needs no braces.
 */
type Ignored = void | null | boolean | number | Iterable<unknown>;

/** The callbacks and related options that traverse and mirror share. */
export interface VisitOptions<Exchange, Params, Product, Context> {
  /**
   * Called for each selected directory, starting with the root, before its child directories.
   * @defaultValue none
   */
  visit?:
    ((directory: Entry, context: Context) => Awaitable<VisitResult<Product> | Ignored>) | undefined;
  /**
   * Any value, passed to each callback as `context.params`.
   * @defaultValue undefined
   */
  params?: Params | undefined;
  /**
   * Shared mutable state: an object that each callback receives, and that the result returns.
   * @defaultValue `{}`
   */
  exchange?: Exchange | undefined;
  /**
   * A filter predicate that selects the directories to visit. A root that fails it is still
   * entered.
   * @defaultValue every directory
   */
  condition?: ((directory: Entry) => Awaitable<boolean>) | undefined;
  /**
   * Descends into directories that are not selected, to find selected ones below them.
   * @defaultValue false
   */
  hoist?: boolean | undefined;
  /**
   * Called once, before the first visit. A mirror calls it once for each source.
   * @defaultValue none
   */
  sessionHeader?: ((context: Context) => unknown) | undefined;
  /**
   * Called once at the end, with the total counts. A mirror calls it once for each source, with the
   * counts for that source.
   * @defaultValue none
   */
  sessionSummary?: ((tally: Tally, context: Context) => unknown) | undefined;
  /**
   * Called before the children of each entered directory that has child directories.
   * @defaultValue none
   */
  onBefore?: ((directory: Entry, context: Context) => unknown) | undefined;
  /**
   * Called after `onBefore`.
   * @defaultValue none
   */
  header?: ((context: Context) => unknown) | undefined;
  /**
   * Called after those children, with the counts for everything below the directory.
   * @defaultValue none
   */
  summary?: ((tally: Tally, context: Context) => unknown) | undefined;
  /**
   * Called after `summary`.
   * @defaultValue none
   */
  onAfter?: ((directory: Entry, context: Context) => unknown) | undefined;
}

/** The options of `traverse`. */
export interface TraverseOptions<
  Exchange = DefaultExchange,
  Params = undefined,
  Product = unknown,
  Fs extends FileSystem = FileSystem,
>
  extends
    CommonOptions<Fs>,
    VisitOptions<Exchange, Params, Product, NoInfer<TraverseContext<Exchange, Params, Fs>>> {}

/** The validation schemas of {@link TraverseOptions}. */
export const traverseFields = () => ({
  ...commonFields(),
  visit: field.callback(),
  params: z.unknown(),
  exchange: z.custom((value) => typeof value === 'object' && value !== null, 'an object'),
  condition: field.callback(),
  hoist: field.flag(),
  sessionHeader: field.callback(),
  sessionSummary: field.callback(),
  onBefore: field.callback(),
  header: field.callback(),
  summary: field.callback(),
  onAfter: field.callback(),
});

/** Whether the options have any callback that runs per directory, rather than once per run. */
export function hasDirectoryCallbacks(
  options: VisitOptions<unknown, unknown, unknown, never>,
): boolean {
  const { visit, onBefore, header, summary, onAfter } = options;
  return Boolean(visit ?? onBefore ?? header ?? summary ?? onAfter);
}
