import {
  checkPair,
  parseLineArguments,
  type LineArguments,
  type Pair,
  type Pairs,
} from '../common/pairs.ts';
import { markupMethodNamed, wrongArguments, type MarkupMethod } from './parse.ts';
import { isSpecial, isWhitespace, type MarkupDelimiters } from './scanner.ts';

/** Builds the calls of a structured string, escaped so that `scribble` gets back what went in. */
export interface Snippets {
  /** Calls of methods that take no argument: `µ«white»µ«bgDarkBlue»`. */
  snippets(names: string | readonly string[]): string;
  /** A call of a method that takes one argument: `µ«ThemeColour,meta»`. */
  withArgSnippet(method: string, argument: string): string;
  /** A call that writes the pair: `µ«Pair,a,b,False»`. */
  pairSnippet(pair: Pair): string;
  /** A call that writes the line: `µ«Line,a,b,False;c,d,True»`. */
  lineSnippet(pairs: Pairs): string;
  /** A call that writes the line after a message: `µ«Line,Rename;a,b,False»`. */
  lineSnippet(message: string, pairs: Pairs): string;
}

function checkMethod(name: string, takes: MarkupMethod['takes']): string {
  const callable = markupMethodNamed(name);
  if (callable.takes !== takes) throw wrongArguments(name, callable);
  return name;
}

export function createSnippets(markup: MarkupDelimiters): Snippets {
  const call = (...fields: string[]) => markup.open + fields.join(',') + markup.close;
  const escape = (field: unknown) =>
    String(field).replace(/./gs, (unit, at) =>
      isSpecial(unit, markup) || (at === 0 && isWhitespace(unit)) ? `\\${unit}` : unit,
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
      const parts = pairs.map(pairFields);
      if (message !== undefined) parts.unshift(escape(message));
      return parts.length === 0 ? call('Line') : call('Line', parts.join(';'));
    },
  };
}
