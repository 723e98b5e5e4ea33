// A ready-made callback that prints the counts for a directory or for a whole run.
import type { Tally, TraverseContext } from '@treeport/tree';
import { pair, type Pairs } from '../common/pairs.ts';
import { spacesFor } from '../common/text.ts';
import type { Scribbler } from '../writers/scribbler.ts';
import {
  createOptionResolver,
  type ContextField,
  type ReportContext,
  type ValueOrFunction,
} from './options.ts';
import { rules, writeRule } from './rules.ts';

/** The options of `createSummary`. Each may be a function of the context and the tally. */
export interface SummaryOptions<Context = TraverseContext<unknown, unknown>> {
  /**
   * The buffered writer to use, which determines the sink and the theme.
   * @defaultValue a new scribbler on standard output
   */
  scribbler?: ValueOrFunction<Scribbler, [context: Context, tally: Tally]> | undefined;
  /**
   * The text before the counts.
   * @defaultValue none
   */
  message?: ValueOrFunction<string, [context: Context, tally: Tally]> | undefined;
  /**
   * Key-value pairs for a second line, aligned under the counts.
   * @defaultValue none
   */
  properties?: ValueOrFunction<Pairs, [context: Context, tally: Tally]> | undefined;
  /**
   * The pattern that the divider line above repeats, or `''` for no line.
   * @defaultValue `rules.equals`
   */
  rule?: ValueOrFunction<string, [context: Context, tally: Tally]> | undefined;
}

const countsOf = ({ count, skipped, errors, triggered }: Tally) => [
  pair('Count', count),
  pair('Skipped', skipped),
  pair('Errors', errors, errors > 0),
  pair('Triggered', triggered),
];

/**
 * Creates a `summary` or `sessionSummary` callback for traverse and mirror. It writes a divider
 * line, and then Count, Skipped, Errors and Triggered as a themed line. Errors is highlighted
 * unless it is zero.
 *
 * @throws `INVALID_OPTIONS` for an invalid option. The callback throws `INVALID_OPTIONS` or
 * `INVALID_PAIR` for an invalid value from an option that is a function, and `INVALID_PAIR` for an
 * invalid property.
 * @example
 * traverseSync('music', { sessionSummary: createSummary({ message: 'Done' }) });
 */
export function createSummary<
  Exchange = unknown,
  Params = unknown,
  Fields extends ContextField = never,
>(
  options: SummaryOptions<ReportContext<Exchange, Params, Fields>> = {},
): (tally: Tally, context: ReportContext<Exchange, Params, Fields>) => void {
  const resolveOptions = createOptionResolver(
    'createSummary',
    ['scribbler', 'message', 'properties', 'rule'],
    options,
  );

  return (tally, context) => {
    const {
      scribbler,
      message = '',
      properties,
      rule = rules.equals,
    } = resolveOptions(context, tally);
    const writeLine = (prefix: string, pairs: Pairs) =>
      message === '' ? scribbler.line(pairs) : scribbler.line(prefix, pairs);

    writeRule(scribbler.reset(), rule);
    writeLine(message, countsOf(tally));
    if (properties.length > 0) writeLine(spacesFor(message), properties);
    scribbler.flush();
  };
}
