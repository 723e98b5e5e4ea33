// Compares local content with an object's etag, so that an unchanged file need not be downloaded.
// An etag is usually the MD5 of the object. After a multipart upload it is the MD5 of the parts'
// MD5s, followed by `-<part count>`. With SSE-KMS it is not a checksum at all.
import { createHash, type Hash } from 'node:crypto';
import type { HeadObjectOutput } from '@aws-sdk/client-s3';
import type { EtagCheck, Stat } from '@treeport/fs';

const MIB = 1024 * 1024;
/** S3's limit on the parts of one upload. */
export const MAX_PARTS = 10_000;

/** An etag does not record the part size, so the defaults of common tools are tried. */
const COMMON_PART_BYTES = [5, 8, 15, 16, 32, 64, 128].map((mebibytes) => mebibytes * MIB);

/** Returns this adapter's part size for an object: 8 MiB, doubled until `MAX_PARTS` suffice. */
export function partBytesFor(size: number): number {
  let bytes = 8 * MIB;
  while (bytes * MAX_PARTS < size) bytes *= 2;
  return bytes;
}

/** Strips the quotes from an etag. Some servers reject them in a condition. */
export function unquoteEtag(etag: string | undefined): string | undefined {
  return etag?.replaceAll('"', '');
}

export function md5(bytes: Uint8Array): Buffer {
  return createHash('md5').update(bytes).digest();
}

/**
 * Implements the `checkEtag` trait. For a multipart etag it hashes once for each plausible part
 * size. Returns undefined if the etag has neither MD5 format.
 */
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

/**
 * Whether to skip comparing by download after an etag mismatch. True if the object is archived and
 * cannot be read, or if its etag is a plain MD5 and still equals `listedEtag`, so that the mismatch
 * proves a difference.
 */
export function isEtagMismatchFinal(head: HeadObjectOutput, listedEtag = ''): boolean {
  const { StorageClass, ArchiveStatus, Restore, ServerSideEncryption } = head;
  const isArchived = ArchiveStatus || StorageClass === 'GLACIER' || StorageClass === 'DEEP_ARCHIVE';
  if (isArchived && !Restore?.includes('ongoing-request="false"')) return true;
  if (ServerSideEncryption?.startsWith('aws:kms')) return false;
  return /^[\da-f]{32}$/.test(listedEtag) && unquoteEtag(head.ETag) === listedEtag;
}

/** Computes the digest in the etag of a multipart upload with the given part size. */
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
