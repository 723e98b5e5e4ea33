import { field, type FileSystem, type Wrapped } from '@treeport/fs';
import type { Entry } from '../common/entry.ts';
import { commonFields, type Awaitable, type CommonOptions } from '../common/options.ts';
import type { Problems } from '../common/problems.ts';
import * as z from 'zod/mini';

/** The type of the exchange when the caller gives none. */
export type DefaultExchange = Record<string, unknown>;

/** What each callback of a traverse is handed. */
export interface TraverseContext<
  Exchange = DefaultExchange,
  Params = undefined,
  Fs extends FileSystem = FileSystem,
> {
  /** For the session's header and summary, the root. */
  readonly directory: Entry;
  /** How many visits came before this call. */
  readonly index: number;
  /** Whether an earlier visit pulled the trigger. */
  readonly trigger: boolean;
  readonly exchange: Exchange;
  readonly params: Params;
  /** Write through this, and a what-if holds the writes back. */
  readonly fs: Wrapped<Fs>;
}

/** What a visit may return. */
export interface VisitResult<Product = unknown> {
  /** It did work. */
  trigger?: boolean;
  /** It chose to do none. */
  skipped?: boolean;
  /** It failed for this reason. */
  error?: string | Error;
  /** Do not enter this directory. */
  prune?: boolean;
  /** End the run. The open summaries still fire. */
  stop?: boolean;
  /** A value to collect in the result's `products`. */
  product?: Product;
}

/** Counts for a whole run, or for everything below one directory. */
export interface Tally {
  /** Visits made. */
  readonly count: number;
  /** Directories that were pruned or not selected, and visits that said `skipped`. */
  readonly skipped: number;
  /** Failures, those that visits returned included. */
  readonly errors: number;
  readonly triggered: boolean;
  readonly triggerCount: number;
}

/** What `traverse` returns. */
export interface TraverseResult<Exchange = DefaultExchange, Product = unknown>
  extends Tally, Problems {
  /** Whether a visit said `stop`. */
  readonly stopped: boolean;
  readonly products: Product[];
  readonly exchange: Exchange;
}

/** So that `visit: ({ name }) => names.push(name)` needs no braces. */
type Ignored = void | null | boolean | number | Iterable<unknown>;

/** The options that traverse and mirror share, for callbacks that take a `Context`. */
export interface VisitOptions<Exchange, Params, Product, Context> {
  /** Called for the root and each selected directory below it. */
  visit?:
    ((directory: Entry, context: Context) => Awaitable<VisitResult<Product> | Ignored>) | undefined;
  /** Handed to each callback as `context.params`. */
  params?: Params | undefined;
  /** Your own object, shared by every callback and returned. Default `{}`. */
  exchange?: Exchange | undefined;
  /** Selects directories. The root is judged too, but always entered. */
  condition?: ((directory: Entry) => Awaitable<boolean>) | undefined;
  /** Enters directories that are not selected, to find selected ones below them. */
  hoist?: boolean | undefined;
  /** Called once, first. */
  sessionHeader?: ((context: Context) => unknown) | undefined;
  /** Called once, last. */
  sessionSummary?: ((tally: Tally, context: Context) => unknown) | undefined;
  /** Called before the children of each entered directory that has child directories. */
  onBefore?: ((directory: Entry, context: Context) => unknown) | undefined;
  /** Called after `onBefore`. */
  header?: ((context: Context) => unknown) | undefined;
  /** Called after the children, with the sub-total of everything below the directory. */
  summary?: ((tally: Tally, context: Context) => unknown) | undefined;
  /** Called after `summary`. */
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

/** Whether any callback looks on while the run is at a directory. */
export function hasDirectoryHooks(
  options: VisitOptions<unknown, unknown, unknown, never>,
): boolean {
  const { visit, onBefore, header, summary, onAfter } = options;
  return Boolean(visit ?? onBefore ?? header ?? summary ?? onAfter);
}
