import { quote, WriterError } from '../common/errors.ts';
import { toCallable, wrongArguments, type Call } from './calls.ts';
import type { Markup } from './delimiters.ts';
import { Cursor } from './scanner.ts';

/** Reads from just after a call's open delimiter to just before its close. */
function readCall(cursor: Cursor): Call {
  const name = cursor.field(',');
  const callable = toCallable(name);
  const call = cursor.take(',') ? callable.read?.(cursor) : callable.bare;
  if (!call) throw wrongArguments(name, callable);
  return call;
}

function locate({ message }: Error, source: string, start: number): WriterError {
  const lines = source.slice(0, start).split('\n');
  const place = `line ${lines.length}, column ${[...lines.at(-1)!].length + 1}`;
  return new WriterError(
    'INVALID_MARKUP',
    `Bad markup on ${place}, at ${quote(source.slice(start))}. ${message}`,
  );
}

/** Splits a structured string into its text and its calls, or throws without giving any. */
export function parseMarkup(source: string, markup: Markup): (string | Call)[] {
  const cursor = new Cursor(source, markup);
  const parts: (string | Call)[] = [];
  for (;;) {
    const text = cursor.text();
    if (text !== '') parts.push(text);
    const start = cursor.at;
    if (!cursor.take(markup.open)) return parts;
    try {
      parts.push(readCall(cursor));
    } catch (error) {
      throw locate(error as Error, source, start);
    }
    cursor.take(markup.close);
  }
}
