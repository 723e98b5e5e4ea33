// Parses structured strings, the input of `scribble`: text with embedded calls of writer methods,
// such as `µ«red»late µ«Pair,key,value»`. A call is a method name and its comma-separated
// arguments.
//
// The whole string is parsed and validated before any call is applied, so invalid markup writes
// nothing. Only the methods in the table below can be called. snippets.ts does the reverse, and
// builds calls.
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

/** A parsed method call. Its arguments are validated already, so it is safe to apply. */
type MarkupCall = (writer: Writer) => unknown;

/** A writer method that markup can call. */
export interface MarkupMethod {
  /** The kind of arguments, worded for an error message. */
  takes: 'nothing' | 'one argument' | 'a pair' | 'a line';
  /** The call to make if no comma follows the name. Undefined if the method needs arguments. */
  withoutArguments?: MarkupCall;
  /** Parses the arguments after the comma. Undefined if the method takes none. */
  readArguments?: (scanner: MarkupScanner) => MarkupCall;
}

/** Parses a structured string into plain text and calls, in order. Throws `INVALID_MARKUP`. */
export function parseMarkup(source: string, delimiters: MarkupDelimiters): (string | MarkupCall)[] {
  const scanner = new MarkupScanner(source, delimiters);
  const parts: (string | MarkupCall)[] = [];
  for (;;) {
    const text = scanner.readText();
    if (text !== '') parts.push(text);
    const start = scanner.offset;
    if (!scanner.consume(delimiters.open)) return parts;
    try {
      parts.push(readCall(scanner));
    } catch (error) {
      throw withPosition(error as Error, source, start);
    }
    scanner.consume(delimiters.close);
  }
}

/** Parses one call, from just after its opening delimiter to just before its closing one. */
function readCall(scanner: MarkupScanner): MarkupCall {
  const name = scanner.readField(',');
  const method = markupMethodNamed(name);
  const call = scanner.consume(',') ? method.readArguments?.(scanner) : method.withoutArguments;
  if (!call) throw wrongArguments(name, method);
  return call;
}

/** Adds the line and column of the call at `start` to an error. */
function withPosition({ message }: Error, source: string, start: number): WriterError {
  const lines = source.slice(0, start).split('\n');
  const position = `line ${lines.length}, column ${[...lines.at(-1)!].length + 1}`;
  return new WriterError(
    'INVALID_MARKUP',
    `Bad markup on ${position}, at ${quote(source.slice(start))}. ${message}`,
  );
}

const invalidMarkup = (message: string) => new WriterError('INVALID_MARKUP', message);

function toPair(fields: readonly string[]): Pair {
  const [key, value, affirm = 'false'] = fields;
  if (key === undefined || value === undefined || fields.length > 3) {
    throw invalidMarkup('A pair is key,value or key,value,True. Write a comma in either as \\,.');
  }
  const affirmFlag = foldCase(affirm);
  if (affirmFlag !== 'true' && affirmFlag !== 'false') {
    throw invalidMarkup(`A pair's third field must be True or False, not ${quote(affirm)}.`);
  }
  return pair(key, value, affirmFlag === 'true');
}

/** Parses `message;key,value;key,value`. The first part is a message only if it has no comma. */
function readLine(scanner: MarkupScanner, method: 'line' | 'nakedLine'): MarkupCall {
  const first = scanner.readFields(',;');
  const message = first.length === 1 ? first[0] : undefined;
  const pairs = message === undefined ? [toPair(first)] : [];
  while (scanner.consume(';')) pairs.push(toPair(scanner.readFields(',;')));
  return (writer) =>
    message === undefined ? writer[method](pairs) : writer[method](message, pairs);
}

/** Lists every method that markup can call, by its case-folded name. */
function buildMethodTable(): Map<string, MarkupMethod> {
  const table = new Map<string, MarkupMethod>();
  const add = (name: string, method: MarkupMethod) => table.set(foldCase(name), method);
  /** Parses the argument eagerly, so that an invalid one throws before anything is written. */
  const withArgument =
    <T>(read: (scanner: MarkupScanner) => T, call: (writer: Writer, argument: T) => unknown) =>
    (scanner: MarkupScanner): MarkupCall => {
      const argument = read(scanner);
      return (writer) => call(writer, argument);
    };

  for (const method of [
    ...colours,
    ...colours.map(backgroundMethodName),
    ...styles,
    'reset',
    'ln',
  ] as const) {
    add(method, { takes: 'nothing', withoutArguments: (writer) => writer[method]() });
  }
  for (const method of ['fore', 'back', 'defaultFore', 'defaultBack'] as const) {
    add(method, {
      takes: 'one argument',
      readArguments: withArgument(
        (scanner) => toColour(scanner.readField()),
        (writer, name) => writer[method](name),
      ),
    });
  }
  add('themeColour', {
    takes: 'one argument',
    readArguments: withArgument(
      (scanner) => toRole(scanner.readField()),
      (writer, role) => writer.themeColour(role),
    ),
  });
  for (const method of ['message', 'messageLn', 'messageNoSuffix', 'messageNoSuffixLn'] as const) {
    add(method, {
      takes: 'one argument',
      readArguments: withArgument(
        (scanner) => scanner.readField(),
        (writer, message) => writer[method](message),
      ),
    });
  }
  for (const method of ['pair', 'pairLn'] as const) {
    add(method, {
      takes: 'a pair',
      readArguments: withArgument(
        (scanner) => toPair(scanner.readFields(',')),
        (writer, parsed) => writer[method](parsed),
      ),
    });
  }
  for (const method of ['line', 'nakedLine'] as const) {
    add(method, {
      takes: 'a line',
      withoutArguments: (writer) => writer[method]([]),
      readArguments: (scanner) => readLine(scanner, method),
    });
  }
  return table;
}

let methodTable: Map<string, MarkupMethod> | undefined;

/** Looks up a method by its case-insensitive name. Throws `INVALID_MARKUP` for an unknown one. */
export function markupMethodNamed(name: string): MarkupMethod {
  const method = (methodTable ??= buildMethodTable()).get(foldCase(String(name)));
  if (method) return method;
  throw invalidMarkup(
    `Unknown method ${quote(name)}. Markup can call Ln and the pair, line, message, colour and ` +
      'style methods.',
  );
}

/** Returns the error for a call with the wrong kind of arguments. */
export const wrongArguments = (name: string, { takes }: MarkupMethod): WriterError =>
  invalidMarkup(`${quote(name)} takes ${takes}.`);
