import { isObject, quote, WriterError } from './errors.ts';

/** What can be written as text. */
export type Printable = string | number | bigint | boolean;

/** A key and its value, which a theme formats. */
export interface Pair {
  readonly key: string;
  readonly value: Printable;
  /** Whether the value stands out, in the theme's affirm colours. */
  readonly affirm?: boolean;
}

/** The pairs of one line: an array, or a `Line`. */
export type Pairs = Iterable<Pair>;

/** The arguments of `line`: pairs, with or without a message before them. */
export type LineArguments = [pairs: Pairs] | [message: string, pairs: Pairs];

/** Pairs that belong on one line, gathered step by step. */
export interface Line extends Iterable<Pair> {
  readonly pairs: readonly Pair[];
  /** Adds one pair or several to the end of this line. */
  append(more: Pair | Pairs): Line;
  /** Whether `other` has the same keys, values and affirmations, in the same order. */
  equals(other: Pairs): boolean;
}

/** Makes a pair. An affirmed value takes the theme's affirm colours. */
export function pair(key: string, value: Printable, affirm = false): Pair {
  return { key, value, affirm };
}

/** Makes a line, which holds its own copy of the list. */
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
      return others.length === pairs.length && pairs.every((own, at) => same(own, others[at]!));
    },
  };
  return self;
}

const same = (a: Pair, b: Pair) =>
  a.key === b.key && String(a.value) === String(b.value) && !a.affirm === !b.affirm;

export const isIterable = (value: unknown): value is Iterable<unknown> =>
  isObject(value) && Symbol.iterator in value;

export function checkPair(given: unknown): Pair {
  if (isObject(given) && 'key' in given && 'value' in given) return given as unknown as Pair;
  throw new WriterError(
    'INVALID_PAIR',
    `A pair must be pair(key, value) or { key, value }, not ${quote(given)}.`,
  );
}

export function checkPairs(given: unknown): Pair[] {
  if (isIterable(given)) return Array.from(given, checkPair);
  throw new WriterError('INVALID_PAIR', `Pairs must be an array or a line, not ${quote(given)}.`);
}

/** What a line shows. No message is not the same as a blank one, which takes up room. */
export interface LineContent {
  message?: string;
  pairs: readonly Pair[];
}

export const parseLineArguments = (args: LineArguments): LineContent =>
  args.length === 2
    ? { message: String(args[0]), pairs: checkPairs(args[1]) }
    : { pairs: checkPairs(args[0]) };
