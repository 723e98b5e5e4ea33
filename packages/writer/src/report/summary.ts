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
  /** Where it is written, and in which theme. Default: a new one, on standard output. */
  scribbler?: ValueOrFunction<Scribbler, [context: Context, tally: Tally]> | undefined;
  /** What comes before the counts. Default: nothing. */
  message?: ValueOrFunction<string, [context: Context, tally: Tally]> | undefined;
  /** Pairs for a second line, aligned under the counts. */
  properties?: ValueOrFunction<Pairs, [context: Context, tally: Tally]> | undefined;
  /** What the line above it repeats, or `''` for no line. Default: `rules.equals`. */
  rule?: ValueOrFunction<string, [context: Context, tally: Tally]> | undefined;
}

const countsOf = ({ count, skipped, errors, triggered }: Tally) => [
  pair('Count', count),
  pair('Skipped', skipped),
  pair('Errors', errors, errors > 0),
  pair('Triggered', triggered),
];

/**
 * Makes a `summary` or a `sessionSummary` for traverse and mirror: a rule, then Count, Skipped,
 * Errors and Triggered as a themed line. Errors is affirmed when there are any.
 *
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
  const settle = createOptionResolver(
    'createSummary',
    ['scribbler', 'message', 'properties', 'rule'],
    options,
  );

  return (tally, context) => {
    const { scribbler, message = '', properties, rule = rules.equals } = settle(context, tally);
    const writeLine = (lead: string, pairs: Pairs) =>
      message === '' ? scribbler.line(pairs) : scribbler.line(lead, pairs);

    writeRule(scribbler.reset(), rule);
    writeLine(message, countsOf(tally));
    if (properties.length > 0) writeLine(spacesFor(message), properties);
    scribbler.flush();
  };
}
