import type { TraverseContext } from '@treeport/tree';
import type { Pairs } from '../common/pairs.ts';
import { escapeControls } from '../common/text.ts';
import type { Scribbler } from '../writers/scribbler.ts';
import {
  createOptionResolver,
  type ContextField,
  type ReportContext,
  type ValueOrFunction,
} from './options.ts';
import { rules, writeRule } from './rules.ts';

/** The options of `createHeader`. Each may be a function of the context. */
export interface HeaderOptions<Context = TraverseContext<unknown, unknown>> {
  /** Where it is written, and in which theme. Default: a new one, on standard output. */
  scribbler?: ValueOrFunction<Scribbler, [context: Context]> | undefined;
  /** Default: the directory's path. */
  message?: ValueOrFunction<string, [context: Context]> | undefined;
  /** What comes before the message. Default: `'[+] '`. */
  crumb?: ValueOrFunction<string, [context: Context]> | undefined;
  /** Pairs to show after the message. */
  properties?: ValueOrFunction<Pairs, [context: Context]> | undefined;
  /** What the line above it repeats, or `''` for no line. Default: `rules.dash`. */
  rule?: ValueOrFunction<string, [context: Context]> | undefined;
}

/**
 * Makes a `header` or a `sessionHeader` for traverse and mirror: a rule, then the crumb, the message
 * and the properties.
 *
 * @example
 * traverseSync('music', { header: createHeader({ rule: rules.lightDots }) });
 */
export function createHeader<
  Exchange = unknown,
  Params = unknown,
  Fields extends ContextField = never,
>(
  options: HeaderOptions<ReportContext<Exchange, Params, Fields>> = {},
): (context: ReportContext<Exchange, Params, Fields>) => void {
  const settle = createOptionResolver(
    'createHeader',
    ['scribbler', 'message', 'crumb', 'properties', 'rule'],
    options,
  );

  return (context) => {
    const {
      scribbler,
      message = context.directory.path,
      crumb = '[+] ',
      properties,
      rule = rules.dash,
    } = settle(context);

    writeRule(scribbler.reset(), rule);
    scribbler.themeColour('meta').text(escapeControls(crumb)).reset();
    if (properties.length === 0) scribbler.messageNoSuffixLn(message);
    else if (message === '') scribbler.line(properties);
    else scribbler.line(message, properties);
    scribbler.flush();
  };
}
