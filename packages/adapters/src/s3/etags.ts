// An etag is mostly the MD5 of the object, or the MD5 of its parts' MD5s with their number.
import { createHash, type Hash } from 'node:crypto';
import type { HeadObjectOutput } from '@aws-sdk/client-s3';
import type { EtagCheck, Stat } from '@treeport/fs';

const MIB = 1024 * 1024;
export const MAX_PARTS = 10_000;

/** An etag does not tell the size of the parts. These are what common tools choose. */
const COMMON_PART_BYTES = [5, 8, 15, 16, 32, 64, 128].map((mebibytes) => mebibytes * MIB);

/** The size of our own parts, for an object of this size. */
export function partBytesFor(size: number): number {
  let bytes = 8 * MIB;
  while (bytes * MAX_PARTS < size) bytes *= 2;
  return bytes;
}

/** Without its quotes, which some servers will not take in a condition. */
export function unquoteEtag(etag: string | undefined): string | undefined {
  return etag?.replaceAll('"', '');
}

export function md5(bytes: Uint8Array): Buffer {
  return createHash('md5').update(bytes).digest();
}

export function checkEtag({ etag = '', size }: Pick<Stat, 'etag' | 'size'>): EtagCheck | undefined {
  const [, digest, partCount] = /^([\da-f]{32})(?:-(\d+))?$/.exec(etag) ?? [];
  if (digest === undefined) return undefined;
  const partSizes = [...new Set([partBytesFor(size), ...COMMON_PART_BYTES])];
  const hashes =
    partCount === undefined
      ? [createHash('md5')]
      : partSizes
          .filter((bytes) => Math.ceil(size / bytes) === Number(partCount))
          .map((bytes) => new MultipartHash(bytes));
  return {
    add: (chunk) => hashes.forEach((hash) => hash.update(chunk)),
    matches: () => hashes.some((hash) => hash.digest().toString('hex') === digest),
  };
}

/** Whether a download would be useless: the object is archived, or its etag is the MD5 of its bytes. */
export function isEtagMismatchFinal(head: HeadObjectOutput, listedEtag = ''): boolean {
  const { StorageClass, ArchiveStatus, Restore, ServerSideEncryption } = head;
  const isArchived = ArchiveStatus || StorageClass === 'GLACIER' || StorageClass === 'DEEP_ARCHIVE';
  if (isArchived && !Restore?.includes('ongoing-request="false"')) return true;
  if (ServerSideEncryption?.startsWith('aws:kms')) return false;
  return /^[\da-f]{32}$/.test(listedEtag) && unquoteEtag(head.ETag) === listedEtag;
}

class MultipartHash {
  readonly #hashOfParts = createHash('md5');
  #partHash: Hash = createHash('md5');
  #filled = 0;

  constructor(private readonly partBytes: number) {}

  update(chunk: Uint8Array): void {
    for (let rest = chunk; rest.length > 0;) {
      const head = rest.subarray(0, this.partBytes - this.#filled);
      this.#partHash.update(head);
      this.#filled += head.length;
      rest = rest.subarray(head.length);
      if (this.#filled === this.partBytes) this.#endPart();
    }
  }

  digest(): Buffer {
    if (this.#filled > 0) this.#endPart();
    return this.#hashOfParts.digest();
  }

  #endPart(): void {
    this.#hashOfParts.update(this.#partHash.digest());
    this.#partHash = createHash('md5');
    this.#filled = 0;
  }
}
