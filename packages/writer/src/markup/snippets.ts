// Builds snippets of markup from data: the inverse of parse.ts.
import {
  checkPair,
  parseLineArguments,
  type LineArguments,
  type Pair,
  type Pairs,
} from '../common/pairs.ts';
import { markupMethodNamed, wrongArguments, type MarkupMethod } from './parse.ts';
import { isSpecial, isWhitespace, type MarkupDelimiters } from './scanner.ts';

/**
 * Builds markup for `scribble`, escaped so that any string survives the round trip. The methods
 * throw `INVALID_MARKUP` for an unsuitable method name, and `INVALID_PAIR` for an invalid pair.
 */
export interface Snippets {
  /** Returns calls of methods that take no argument: `µ«white»µ«bgDarkBlue»`. */
  snippets(names: string | readonly string[]): string;
  /** Returns a call of a method that takes one argument: `µ«ThemeColour,meta»`. */
  withArgSnippet(method: string, argument: string): string;
  /** Returns a call that writes the pair: `µ«Pair,a,b,False»`. */
  pairSnippet(pair: Pair): string;
  /** Returns a call that writes the line: `µ«Line,a,b,False;c,d,True»`. */
  lineSnippet(pairs: Pairs): string;
  /** Returns a call that writes the line after a message: `µ«Line,Rename;a,b,False»`. */
  lineSnippet(message: string, pairs: Pairs): string;
}

/**
 * Returns `name` if it is a markup method that takes this kind of arguments, and otherwise throws.
 */
function checkMethod(name: string, takes: MarkupMethod['takes']): string {
  const method = markupMethodNamed(name);
  if (method.takes !== takes) throw wrongArguments(name, method);
  return name;
}

/** Creates a scribbler's snippet methods for the given delimiters. */
export function createSnippets(delimiters: MarkupDelimiters): Snippets {
  const call = (...fields: string[]) => delimiters.open + fields.join(',') + delimiters.close;
  const escape = (field: unknown) =>
    String(field).replace(/./gs, (unit, index) =>
      isSpecial(unit, delimiters) || (index === 0 && isWhitespace(unit)) ? `\\${unit}` : unit,
    );
  const pairFields = ({ key, value, affirm }: Pair) =>
    `${escape(key)},${escape(value)},${affirm ? 'True' : 'False'}`;

  return {
    snippets: (names) =>
      [names]
        .flat()
        .map((name) => call(checkMethod(name, 'nothing')))
        .join(''),
    withArgSnippet: (method, argument) =>
      call(checkMethod(method, 'one argument'), escape(argument)),
    pairSnippet: (pair) => call('Pair', pairFields(checkPair(pair))),
    lineSnippet(...args: LineArguments) {
      const { message, pairs } = parseLineArguments(args);
      const sections = pairs.map(pairFields);
      if (message !== undefined) sections.unshift(escape(message));
      return sections.length === 0 ? call('Line') : call('Line', sections.join(';'));
    },
  };
}
