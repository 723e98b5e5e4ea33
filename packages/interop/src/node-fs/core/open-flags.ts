import { integerOf } from './arguments.ts';
import { wrongValue } from './errors.ts';
import { constants } from './host.ts';

/** What the flags of `open` ask for. */
export interface Flags {
  readonly read: boolean;
  readonly write: boolean;
  readonly append: boolean;
  readonly create: boolean;
  readonly exclusive: boolean;
  readonly truncate: boolean;
  /** Every write is flushed. */
  readonly durable: boolean;
  readonly onlyDirectory: boolean;
  readonly noLink: boolean;
}

const { O_WRONLY, O_RDWR, O_CREAT, O_EXCL, O_TRUNC, O_APPEND } = constants;
const { O_SYNC, O_DSYNC, O_DIRECTORY, O_NOFOLLOW } = constants;

function decodeBits(bits: number): Flags {
  const has = (flag: number) => (bits & flag) !== 0;
  const write = has(O_WRONLY | O_RDWR);
  return {
    read: !has(O_WRONLY),
    write,
    append: write && has(O_APPEND),
    create: has(O_CREAT),
    exclusive: has(O_CREAT) && has(O_EXCL),
    truncate: has(O_TRUNC),
    durable: has(O_SYNC | O_DSYNC),
    onlyDirectory: has(O_DIRECTORY),
    noLink: has(O_NOFOLLOW),
  };
}

const LETTERS: Readonly<Record<string, number>> = {
  w: O_CREAT | O_TRUNC,
  a: O_CREAT | O_APPEND,
  x: O_EXCL,
  s: O_SYNC,
};

const NAMED = new Map(
  'r rs sr w wx xw a ax xa as sa'.split(' ').flatMap((name): [string, Flags][] => {
    const bits = [...name].reduce((all, letter) => all | (LETTERS[letter] ?? 0), 0);
    return [
      [name, decodeBits(bits | (name.includes('r') ? 0 : O_WRONLY))],
      [`${name}+`, decodeBits(bits | O_RDWR)],
    ];
  }),
);

export function flagsOf(value: unknown): Flags {
  if (typeof value === 'number') {
    return decodeBits(integerOf(value, 'flags', -(2 ** 31), 2 ** 31 - 1));
  }
  const flags = NAMED.get((value ?? 'r') as string);
  if (flags) return flags;
  throw wrongValue('flags', 'is invalid', value);
}
