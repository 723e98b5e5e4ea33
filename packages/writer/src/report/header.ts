// A ready-made callback that prints a header for a directory or for a whole run.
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
  /**
   * The buffered writer to use, which determines the sink and the theme.
   * @defaultValue a new scribbler on standard output
   */
  scribbler?: ValueOrFunction<Scribbler, [context: Context]> | undefined;
  /**
   * The text of the header.
   * @defaultValue the directory's path
   */
  message?: ValueOrFunction<string, [context: Context]> | undefined;
  /**
   * The prefix before the message.
   * @defaultValue `'[+] '`
   */
  crumb?: ValueOrFunction<string, [context: Context]> | undefined;
  /**
   * Key-value pairs to show after the message.
   * @defaultValue none
   */
  properties?: ValueOrFunction<Pairs, [context: Context]> | undefined;
  /**
   * The pattern that the divider line above repeats, or `''` for no line.
   * @defaultValue `rules.dash`
   */
  rule?: ValueOrFunction<string, [context: Context]> | undefined;
}

/**
 * Creates a `header` or `sessionHeader` callback for traverse and mirror. It writes a divider line,
 * and then one line with the prefix (`crumb`), the message and the properties.
 *
 * @throws `INVALID_OPTIONS` for an invalid option. The callback throws `INVALID_OPTIONS` or
 * `INVALID_PAIR` for an invalid value from an option that is a function, and `INVALID_PAIR` for an
 * invalid property.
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
  const resolveOptions = createOptionResolver(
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
    } = resolveOptions(context);

    writeRule(scribbler.reset(), rule);
    scribbler.themeColour('meta').text(escapeControls(crumb)).reset();
    if (properties.length === 0) scribbler.messageNoSuffixLn(message);
    else if (message === '') scribbler.line(properties);
    else scribbler.line(message, properties);
    scribbler.flush();
  };
}
