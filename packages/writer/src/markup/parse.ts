import type { Writer } from '../api/writer.ts';
import {
  backgroundMethodName,
  colours,
  foldCase,
  styles,
  toColour,
  toRole,
} from '../common/colours.ts';
import { quote, WriterError } from '../common/errors.ts';
import { pair, type Pair } from '../common/pairs.ts';
import { MarkupScanner, type MarkupDelimiters } from './scanner.ts';

/** Reads from just after a call's open delimiter to just before its close. */
function readCall(cursor: MarkupScanner): MarkupCall {
  const name = cursor.field(',');
  const callable = markupMethodNamed(name);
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
export function parseMarkup(source: string, markup: MarkupDelimiters): (string | MarkupCall)[] {
  const cursor = new MarkupScanner(source, markup);
  const parts: (string | MarkupCall)[] = [];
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

/** A call whose arguments have been read and checked, so that making it cannot fail. */
export type MarkupCall = (writer: Writer) => unknown;

/** A method that markup can call. */
export interface MarkupMethod {
  takes: 'nothing' | 'one argument' | 'a pair' | 'a line';
  /** Makes the call that has no arguments, where there is one. */
  bare?: MarkupCall;
  /** Reads the arguments, from just after the comma that follows the name. */
  read?: (cursor: MarkupScanner) => MarkupCall;
}

const invalid = (message: string) => new WriterError('INVALID_MARKUP', message);

function toPair(fields: readonly string[]): Pair {
  const [key, value, affirm = 'false'] = fields;
  if (key === undefined || value === undefined || fields.length > 3) {
    throw invalid('A pair is key,value or key,value,True. Write a comma in either as \\,.');
  }
  const flag = foldCase(affirm);
  if (flag !== 'true' && flag !== 'false') {
    throw invalid(`A pair's third field must be True or False, not ${quote(affirm)}.`);
  }
  return pair(key, value, flag === 'true');
}

function readLine(cursor: MarkupScanner, method: 'line' | 'nakedLine'): MarkupCall {
  const first = cursor.fields(',;');
  const message = first.length === 1 ? first[0] : undefined;
  const pairs = message === undefined ? [toPair(first)] : [];
  while (cursor.take(';')) pairs.push(toPair(cursor.fields(',;')));
  return (writer) =>
    message === undefined ? writer[method](pairs) : writer[method](message, pairs);
}

function buildCallables(): Map<string, MarkupMethod> {
  const table = new Map<string, MarkupMethod>();
  const add = (method: string, callable: MarkupMethod) => table.set(foldCase(method), callable);
  /** Reads the argument now, so that a bad one is found before anything is written. */
  const reading =
    <T>(read: (cursor: MarkupScanner) => T, call: (writer: Writer, argument: T) => unknown) =>
    (cursor: MarkupScanner): MarkupCall => {
      const argument = read(cursor);
      return (writer) => call(writer, argument);
    };

  for (const method of [
    ...colours,
    ...colours.map(backgroundMethodName),
    ...styles,
    'reset',
    'ln',
  ] as const) {
    add(method, { takes: 'nothing', bare: (writer) => writer[method]() });
  }
  for (const method of ['fore', 'back', 'defaultFore', 'defaultBack'] as const) {
    add(method, {
      takes: 'one argument',
      read: reading(
        (cursor) => toColour(cursor.field()),
        (writer, name) => writer[method](name),
      ),
    });
  }
  add('themeColour', {
    takes: 'one argument',
    read: reading(
      (cursor) => toRole(cursor.field()),
      (writer, role) => writer.themeColour(role),
    ),
  });
  for (const method of ['message', 'messageLn', 'messageNoSuffix', 'messageNoSuffixLn'] as const) {
    add(method, {
      takes: 'one argument',
      read: reading(
        (cursor) => cursor.field(),
        (writer, message) => writer[method](message),
      ),
    });
  }
  for (const method of ['pair', 'pairLn'] as const) {
    add(method, {
      takes: 'a pair',
      read: reading(
        (cursor) => toPair(cursor.fields(',')),
        (writer, given) => writer[method](given),
      ),
    });
  }
  for (const method of ['line', 'nakedLine'] as const) {
    add(method, {
      takes: 'a line',
      bare: (writer) => writer[method]([]),
      read: (cursor) => readLine(cursor, method),
    });
  }
  return table;
}

let callables: Map<string, MarkupMethod> | undefined;

/** The method of that name, in any letter case. */
export function markupMethodNamed(name: string): MarkupMethod {
  const callable = (callables ??= buildCallables()).get(foldCase(String(name)));
  if (callable) return callable;
  throw invalid(
    `Unknown method ${quote(name)}. Markup can call Ln and the pair, line, message, colour and ` +
      'style methods.',
  );
}

export const wrongArguments = (name: string, { takes }: MarkupMethod): WriterError =>
  invalid(`${quote(name)} takes ${takes}.`);
