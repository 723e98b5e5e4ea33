// As much of the ustar format as a plan needs: plain files with short ASCII names. A header is made
// from the name and the size alone, so a reader can check every byte of it by making it again.
import { toBytes } from '@treeport/fs';

export const BLOCK_BYTES = 512;
/** An archive ends with two blocks of zeros. */
export const END_BYTES = 2 * BLOCK_BYTES;

const NAME_BYTES = 100;
const SIZE_OFFSET = 124;
const SIZE_BYTES = 12;
const CHECKSUM_OFFSET = 148;
/** Eleven octal digits hold less than 8 GiB. A larger size is binary, with the first bit set. */
const OCTAL_LIMIT = 8 ** 11;

export interface TarMember {
  readonly name: string;
  readonly size: number;
}

export function encodeHeader({ name, size }: TarMember): Uint8Array {
  const header = new Uint8Array(BLOCK_BYTES);
  const put = (offset: number, text: string) => header.set(toBytes(text), offset);
  const octal = (value: number, digits: number) => value.toString(8).padStart(digits, '0');
  put(0, name);
  put(100, `${octal(0o600, 7)}\0${octal(0, 7)}\0${octal(0, 7)}`);
  if (size < OCTAL_LIMIT) put(SIZE_OFFSET, octal(size, 11));
  else {
    header[SIZE_OFFSET] = 0x80;
    new DataView(header.buffer).setBigUint64(SIZE_OFFSET + 4, BigInt(size));
  }
  put(136, octal(0, 11));
  put(CHECKSUM_OFFSET, `${' '.repeat(8)}0`);
  put(257, 'ustar\x0000');
  const sum = header.reduce((total, byte) => total + byte, 0);
  put(CHECKSUM_OFFSET, `${octal(sum, 6)}\0`);
  return header;
}

/** Undefined unless the block is just what `encodeHeader` makes. */
export function decodeHeader(header: Uint8Array): TarMember | undefined {
  const text = (offset: number, length: number) =>
    String.fromCharCode(...header.subarray(offset, offset + length)).split('\0', 1)[0]!;
  const name = text(0, NAME_BYTES);
  const size =
    header[SIZE_OFFSET] === 0x80
      ? Number(new DataView(header.buffer, header.byteOffset).getBigUint64(SIZE_OFFSET + 4))
      : parseInt(text(SIZE_OFFSET, SIZE_BYTES), 8);
  if (!/^[\w./-]+$/.test(name) || !Number.isSafeInteger(size) || size < 0) return undefined;
  const isExact = encodeHeader({ name, size }).every((byte, offset) => byte === header[offset]);
  return isExact ? { name, size } : undefined;
}

/** The zeros that follow a member's bytes. */
export function paddingOf(size: number): number {
  return (BLOCK_BYTES - (size % BLOCK_BYTES)) % BLOCK_BYTES;
}
