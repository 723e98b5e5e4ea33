// As much of the ustar format as a plan needs: plain files with short ASCII names. A header is made
// from the name and the size alone, so a reader can check every byte of it by making it again.
import { toBytes } from '@treeport/fs';

export const BLOCK_BYTES = 512;
/** An archive ends with two blocks of zeros. */
export const END_BYTES = 2 * BLOCK_BYTES;

const NAME_BYTES = 100;
const SIZE_AT = 124;
const SIZE_BYTES = 12;
const CHECKSUM_AT = 148;
/** Eleven octal digits hold less than 8 GiB. A larger size is binary, with the first bit set. */
const OCTAL_LIMIT = 8 ** 11;

export interface Member {
  readonly name: string;
  readonly size: number;
}

export function headerOf({ name, size }: Member): Uint8Array {
  const header = new Uint8Array(BLOCK_BYTES);
  const put = (at: number, text: string) => header.set(toBytes(text), at);
  const octal = (value: number, digits: number) => value.toString(8).padStart(digits, '0');
  put(0, name);
  put(100, `${octal(0o600, 7)}\0${octal(0, 7)}\0${octal(0, 7)}`);
  if (size < OCTAL_LIMIT) put(SIZE_AT, octal(size, 11));
  else {
    header[SIZE_AT] = 0x80;
    new DataView(header.buffer).setBigUint64(SIZE_AT + 4, BigInt(size));
  }
  put(136, octal(0, 11));
  put(CHECKSUM_AT, `${' '.repeat(8)}0`);
  put(257, 'ustar\x0000');
  const sum = header.reduce((total, byte) => total + byte, 0);
  put(CHECKSUM_AT, `${octal(sum, 6)}\0`);
  return header;
}

/** Undefined unless the block is just what `headerOf` makes. */
export function memberOf(header: Uint8Array): Member | undefined {
  const text = (at: number, length: number) =>
    String.fromCharCode(...header.subarray(at, at + length)).split('\0', 1)[0]!;
  const name = text(0, NAME_BYTES);
  const size =
    header[SIZE_AT] === 0x80
      ? Number(new DataView(header.buffer, header.byteOffset).getBigUint64(SIZE_AT + 4))
      : parseInt(text(SIZE_AT, SIZE_BYTES), 8);
  if (!/^[\w./-]+$/.test(name) || !Number.isSafeInteger(size) || size < 0) return undefined;
  const isExact = headerOf({ name, size }).every((byte, at) => byte === header[at]);
  return isExact ? { name, size } : undefined;
}

/** The zeros that follow a member's bytes. */
export function paddingOf(size: number): number {
  return (BLOCK_BYTES - (size % BLOCK_BYTES)) % BLOCK_BYTES;
}
