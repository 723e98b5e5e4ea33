// Parses the `flags` argument of `open`: a string such as `'wx+'`, or `O_*` bits.
import { parseInteger } from './arguments.ts';
import { invalidArgValue } from './errors.ts';
import { constants } from './host.ts';

/** Decoded open flags. */
export interface NodeOpenFlags {
  readonly read: boolean;
  readonly write: boolean;
  readonly append: boolean;
  readonly create: boolean;
  readonly exclusive: boolean;
  readonly truncate: boolean;
  /** O_SYNC or O_DSYNC. */
  readonly flushEachWrite: boolean;
  /** O_DIRECTORY: fail with `ENOTDIR` unless the path is a directory. */
  readonly directoryOnly: boolean;
  /** O_NOFOLLOW: fail with `ELOOP` if the last component is a symlink. */
  readonly noFollow: boolean;
}

const { O_WRONLY, O_RDWR, O_CREAT, O_EXCL, O_TRUNC, O_APPEND } = constants;
const { O_SYNC, O_DSYNC, O_DIRECTORY, O_NOFOLLOW } = constants;

function decodeBits(bits: number): NodeOpenFlags {
  const has = (flag: number) => (bits & flag) !== 0;
  const write = has(O_WRONLY | O_RDWR);
  return {
    read: !has(O_WRONLY),
    write,
    append: write && has(O_APPEND),
    create: has(O_CREAT),
    exclusive: has(O_CREAT) && has(O_EXCL),
    truncate: has(O_TRUNC),
    flushEachWrite: has(O_SYNC | O_DSYNC),
    directoryOnly: has(O_DIRECTORY),
    noFollow: has(O_NOFOLLOW),
  };
}

const BITS_BY_LETTER: Readonly<Record<string, number>> = {
  w: O_CREAT | O_TRUNC,
  a: O_CREAT | O_APPEND,
  x: O_EXCL,
  s: O_SYNC,
};

/** Every flag string that Node accepts, with and without `+`. */
const FLAGS_BY_STRING = new Map(
  'r rs sr w wx xw a ax xa as sa'.split(' ').flatMap((name): [string, NodeOpenFlags][] => {
    const bits = [...name].reduce((all, letter) => all | (BITS_BY_LETTER[letter] ?? 0), 0);
    return [
      [name, decodeBits(bits | (name.includes('r') ? 0 : O_WRONLY))],
      [`${name}+`, decodeBits(bits | O_RDWR)],
    ];
  }),
);

/** Parses flags; the default is `'r'`. Equal strings return the same object, so `===` works. */
export function parseFlags(value: unknown): NodeOpenFlags {
  if (typeof value === 'number') {
    return decodeBits(parseInteger(value, 'flags', -(2 ** 31), 2 ** 31 - 1));
  }
  const flags = FLAGS_BY_STRING.get((value ?? 'r') as string);
  if (flags) return flags;
  throw invalidArgValue('flags', 'is invalid', value);
}
