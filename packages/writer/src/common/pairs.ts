// Key-value pairs and lines of them: the data that a theme formats.
import { isObject, quote, WriterError } from './errors.ts';

/** A value that a writer prints by converting it to a string. */
export type Printable = string | number | bigint | boolean;

/** A key and its value, which a theme formats. */
export interface Pair {
  /** The label, shown in the theme's `keyColours`. */
  readonly key: string;
  /** The value, shown in the theme's `valueColours`. */
  readonly value: Printable;
  /**
   * Highlights the value, by showing it in the theme's `affirmColours` instead.
   * @defaultValue false
   */
  readonly affirm?: boolean;
}

/** The pairs of one line: an array, or a `Line`. */
export type Pairs = Iterable<Pair>;

/** The arguments of `line`: pairs, with or without a message before them. */
export type LineArguments = [pairs: Pairs] | [message: string, pairs: Pairs];

/** A growable list of the pairs for one line of output. */
export interface Line extends Iterable<Pair> {
  /** The pairs so far, in order. */
  readonly pairs: readonly Pair[];
  /**
   * Appends one pair or several in place, and returns this line. Throws `INVALID_PAIR` for anything
   * else.
   */
  append(more: Pair | Pairs): Line;
  /** Whether `other` has equal pairs in the same order. Values are compared as strings. */
  equals(other: Pairs): boolean;
}

/**
 * Creates a key-value pair. `affirm` highlights the value.
 *
 * @example
 * createKrayon().pairLn(pair('failed', 1, true)); // "failed" => "1"
 */
export function pair(key: string, value: Printable, affirm = false): Pair {
  return { key, value, affirm };
}

/**
 * Creates a line from a copy of the initial pairs.
 *
 * @throws `INVALID_PAIR` if `initial` is not a list of pairs.
 * @example
 * createKrayon().line(line([pair('files', 3)]).append(pair('failed', 1, true)));
 */
export function line(initial: Pairs = []): Line {
  const pairs = checkPairs(initial);
  const self: Line = {
    pairs,
    [Symbol.iterator]: () => pairs.values(),
    append(more) {
      for (const added of isIterable(more) ? checkPairs(more) : [checkPair(more)])
        pairs.push(added);
      return self;
    },
    equals(other) {
      const others = checkPairs(other);
      return (
        others.length === pairs.length &&
        pairs.every((own, index) => arePairsEqual(own, others[index]!))
      );
    },
  };
  return self;
}

const arePairsEqual = (a: Pair, b: Pair) =>
  a.key === b.key && String(a.value) === String(b.value) && !a.affirm === !b.affirm;

/** Whether a value is an iterable object. Strings do not count. */
export const isIterable = (value: unknown): value is Iterable<unknown> =>
  isObject(value) && Symbol.iterator in value;

/** Returns the value as a pair, or throws `INVALID_PAIR`. */
export function checkPair(value: unknown): Pair {
  if (isObject(value) && 'key' in value && 'value' in value) return value as unknown as Pair;
  throw new WriterError(
    'INVALID_PAIR',
    `A pair must be pair(key, value) or { key, value }, not ${quote(value)}.`,
  );
}

/** Copies an iterable of pairs to an array, or throws `INVALID_PAIR`. */
export function checkPairs(value: unknown): Pair[] {
  if (isIterable(value)) return Array.from(value, checkPair);
  throw new WriterError('INVALID_PAIR', `Pairs must be an array or a line, not ${quote(value)}.`);
}

/** The content of a line. A blank message indents the pairs, whereas an undefined one does not. */
export interface LineContent {
  message?: string;
  pairs: readonly Pair[];
}

/** Resolves the two overloads of `line`, and validates the pairs. */
export const parseLineArguments = (args: LineArguments): LineContent =>
  args.length === 2
    ? { message: String(args[0]), pairs: checkPairs(args[1]) }
    : { pairs: checkPairs(args[0]) };
