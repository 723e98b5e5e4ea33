// The subset of the ustar format that a plan needs: regular files with short ASCII names. A header
// depends only on the name and the size, so a reader can verify it by encoding it again.
import { toBytes } from '@treeport/fs';

export const BLOCK_BYTES = 512;
/** An archive ends with two blocks of zeros. */
export const END_BYTES = 2 * BLOCK_BYTES;

const NAME_BYTES = 100;
const MODE_OFFSET = 100;
const SIZE_OFFSET = 124;
const SIZE_BYTES = 12;
const MTIME_OFFSET = 136;
const CHECKSUM_OFFSET = 148;
const MAGIC_OFFSET = 257;
/** Eleven octal digits cover sizes below 8 GiB. Larger ones are base-256, with the top bit set. */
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
  // The mode, uid and gid fields.
  put(MODE_OFFSET, `${octal(0o600, 7)}\0${octal(0, 7)}\0${octal(0, 7)}`);
  if (size < OCTAL_LIMIT) put(SIZE_OFFSET, octal(size, 11));
  else {
    header[SIZE_OFFSET] = 0x80;
    new DataView(header.buffer).setBigUint64(SIZE_OFFSET + 4, BigInt(size));
  }
  put(MTIME_OFFSET, octal(0, 11));
  // The checksum counts its own field as spaces. The `0` after it is the type flag: regular file.
  put(CHECKSUM_OFFSET, `${' '.repeat(8)}0`);
  put(MAGIC_OFFSET, 'ustar\x0000');
  const sum = header.reduce((total, byte) => total + byte, 0);
  put(CHECKSUM_OFFSET, `${octal(sum, 6)}\0`);
  return header;
}

/** Returns undefined unless the block is exactly what `encodeHeader` would produce. */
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

/** Returns the number of zeros that fill a member's last block. */
export function paddingOf(size: number): number {
  return (BLOCK_BYTES - (size % BLOCK_BYTES)) % BLOCK_BYTES;
}
