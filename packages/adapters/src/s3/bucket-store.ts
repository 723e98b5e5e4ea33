// Implements the `ObjectStore` operations on a bucket. It maintains the directory markers (empty
// objects whose keys end in `/`), and records each of its writes in the listing cache.
//
// A bucket can have both the object `a` and the directory `a/`. The directory then "shadows" the
// file, which is listed as `a (file)`. A shadowed file can be read and written, but not moved or
// deleted.
import {
  exceedsBytes,
  throwErrno,
  type ObjectHandle,
  type ObjectNode,
  type ObjectStore,
  type OpenFlags,
  type ResolvedPath,
  type Stat,
} from '@treeport/fs';
import { IF_NOT_EXISTS, type Bucket, type WriteCondition } from './bucket.ts';
import { copyObject, removeObject, removeVersions } from './copy-remove.ts';
import { download, openObjectReader } from './download.ts';
import { ignoreCodes } from './errors.ts';
import { isEtagMismatchFinal } from './etags.ts';
import { HeaderPolicy, type HeadersCallback } from './headers.ts';
import { FILE_SUFFIX, isInTempPath, nameToSegment } from './keys.ts';
import { ListingCache } from './listing-cache.ts';
import {
  directoryItem,
  firstWithPrefix,
  isMarker,
  type BucketItem,
  type BucketListing,
} from './listing.ts';
import { TempDirectories } from './temp-directories.ts';
import { Upload } from './upload.ts';

const MAX_KEY_BYTES = 1024;
const SHADOWED_FILE_REASON =
  'one key names both an object and a folder. Delete the folder first, in a run without a commit';

/** A file or directory of the bucket, with the chain of parents by which it was looked up. */
export interface BucketNode extends ObjectNode, BucketItem {}

type BucketPath = ResolvedPath<BucketNode>;

type BucketUpload = Pick<Upload, 'add' | 'finish' | 'abort'>;

/** The keys below a prefix, as a tree. */
export class BucketStore implements ObjectStore<BucketNode> {
  readonly capabilities = { ignoresCase: false, atomicPut: true, atomicRename: false };
  protected readonly root: BucketNode;
  readonly #bucket: Bucket;
  readonly #cache: ListingCache;
  readonly #headers: HeaderPolicy;
  readonly #tempDirectories = new TempDirectories();
  /** The root exists without any key, so its first stat makes a request to check the bucket. */
  #isBucketChecked = false;
  /** A `Stat`'s id is this prefix and the URL-encoded key. It is set by the first stat. */
  #idPrefix: string | undefined;

  /** `prefix` is the key of the root directory, and `rootPath` is its path in the file system. */
  constructor(bucket: Bucket, prefix: string, rootPath = '/', headers?: HeadersCallback) {
    this.root = { ...directoryItem(prefix), parent: undefined, name: rootPath };
    this.#bucket = bucket;
    this.#cache = new ListingCache(bucket);
    this.#headers = new HeaderPolicy(bucket, headers);
  }

  start(path: string): Promise<[BucketNode, string]> {
    return Promise.resolve([this.root, path]);
  }

  async lookup(parent: BucketNode, name: string): Promise<BucketNode | undefined> {
    const item =
      this.#tempDirectories.childrenOf(parent.key)?.get(name) ??
      (await this.#cache.find(parent.key, name));
    return item && { ...item, parent, name };
  }

  async describe({ parent, key, size, mtimeMs, etag }: BucketNode) {
    if (!parent && !this.#isBucketChecked) {
      await firstWithPrefix(this.#bucket, this.listablePrefix());
      this.#isBucketChecked = true;
    }
    this.#idPrefix ??= `s3:${await this.#bucket.identity()}:${encodeURIComponent('/')}`;
    const id = this.#idPrefix + encodeURIComponent(key);
    return { size, mtimeMs, id, ...(etag !== undefined && { etag }) };
  }

  /**
   * Implements the trait of the same name with a HEAD request. It takes the key from the `id`,
   * which wrappers preserve, unlike the path. True if the object is missing or unreadable.
   */
  async isEtagMismatchFinal({ id, etag }: Stat): Promise<boolean> {
    if (this.#idPrefix === undefined || !id?.startsWith(this.#idPrefix)) return false;
    const key = decodeURIComponent(id.slice(this.#idPrefix.length));
    const head = await this.#bucket.head(key).catch(ignoreCodes('EACCES', 'ENOENT'));
    return !head || isEtagMismatchFinal(head, etag);
  }

  async list(directory: BucketNode) {
    const { items, hasMarker } = await this.#listingOf(directory.key);
    const { parent, name } = directory;
    // A prefix without any key does not exist, so the cached lookup that found it was stale.
    if (parent && items.size === 0 && !hasMarker && !this.#tempDirectories.has(directory)) {
      this.#cache.recordWrite(parent.key, name);
      throwErrno('ENOENT');
    }
    return [...items].map(([name, { type }]) => ({ name, type }));
  }

  async read({ key }: BucketNode): Promise<Uint8Array> {
    return (await download(this.#bucket, key)).bytes;
  }

  async write(target: BucketPath, bytes: Uint8Array, exclusive: boolean): Promise<void> {
    const upload = this.startUpload(target, exclusive ? IF_NOT_EXISTS : {}, bytes.length);
    // If `add` fails, `finish` aborts the upload and throws that error.
    await upload.add(bytes).catch(() => {});
    await upload.finish();
  }

  open(target: BucketPath, { read, exclusive }: OpenFlags): Promise<ObjectHandle> {
    if (read) return Promise.resolve(openObjectReader(this.#bucket, target.node!.key));
    const { add, finish } = this.startUpload(target, exclusive ? IF_NOT_EXISTS : {});
    return Promise.resolve({ write: add, close: finish });
  }

  /**
   * Starts an upload that updates the cache when it finishes. `size` is a hint for the part size
   * and the buffer size.
   */
  startUpload(target: BucketPath, condition: WriteCondition, size?: number): BucketUpload {
    const key = keyAt(target, 'file');
    const headers = () => this.#headers.forWrite(target, key);
    const upload = new Upload(this.#bucket, { key, headers, condition }, size);
    let sentBytes = 0;
    return {
      add: (chunk) => ((sentBytes += chunk.length), upload.add(chunk)),
      abort: () => upload.abort(),
      finish: async () => {
        throwIfMarker(key, sentBytes);
        await this.#invalidateAfter(target, upload.finish());
      },
    };
  }

  async copy(file: BucketNode, target: BucketPath, isMove = false): Promise<void> {
    const key = keyAt(target, 'file');
    throwIfMarker(key, file.size);
    try {
      const headers = await this.#headers.forCopy(file, target, key, isMove);
      await this.#invalidateAfter(target, copyObject(this.#bucket, file, key, headers));
    } catch (error) {
      // The cause may be a stale cache entry for the source, so invalidate that.
      this.#cache.recordWrite(file.parent!.key, file.name);
      throw error;
    }
  }

  async makeDirectory(target: BucketPath): Promise<void> {
    const key = keyAt(target, 'directory');
    if (isInTempPath(target)) this.#tempDirectories.add(target.directory.key, target.name, key);
    else await this.#invalidateAfter(target, this.#putMarker(key));
    this.#cache.recordWrite(target.directory.key, target.name, directoryItem(key));
    this.#cache.recordNewDirectory(key);
  }

  /**
   * Fails with `EPERM` for a shadowed file, and for a directory that shadows one. Once that
   * directory had moved, the file would take its name, and the move could not be rolled back.
   */
  async checkMovable(node: BucketNode): Promise<void> {
    if (node.type === 'file') return throwIfShadowed(node);
    const key = node.key.slice(0, -1);
    const first = await firstWithPrefix(this.#bucket, key).catch(ignoreCodes('EACCES'));
    if (first?.key === key && !isMarker(first)) throwErrno('EPERM', SHADOWED_FILE_REASON);
  }

  /** S3 has no rename, so this copies, and then deletes the source unless it has changed. */
  async moveFile(file: BucketNode, target: BucketPath): Promise<void> {
    await this.copy(file, target, true);
    await this.remove(file, file.etag);
  }

  /** Removes a file or an empty directory. With `etag`, a file only if its etag still matches. */
  async remove(node: BucketNode, etag?: string): Promise<void> {
    const parent = node.parent ?? throwErrno('EBUSY');
    if (node.type === 'directory') {
      const { items } = await this.#cache.list(node.key);
      if (this.#tempDirectories.childrenOf(node.key) || (await this.#containsObjects(items)))
        throwErrno('ENOTEMPTY');
      this.#cache.evict(node.key);
      if (this.#tempDirectories.delete(parent.key, node.name)) {
        this.#cache.recordWrite(parent.key, node.name, 'gone');
        return this.#ensureMarker(parent);
      }
    } else {
      throwIfShadowed(node);
    }
    await this.#ensureMarker(parent);
    const target = resolvedPathOf(node);
    // In a versioned bucket, a temp object must not leave old versions behind.
    const remove = isInTempPath(target) ? removeVersions : removeObject;
    await this.#invalidateAfter(target, remove(this.#bucket, node.key, etag));
    this.#headers.forget(node.key);
    if (node.type === 'file') this.#cache.recordWrite(parent.key, node.name, 'gone');
    // If the directory shadowed a file, that file is now listed under its real name.
    else this.#cache.recordWrite(parent.key, node.name + FILE_SUFFIX);
  }

  /** A prefix that the credentials can be expected to list. Used to check the bucket. */
  protected listablePrefix(): string {
    return this.root.key;
  }

  /** Returns the server's listing plus the temp directories, which may have no key yet. */
  async #listingOf(key: string): Promise<BucketListing> {
    const listing = await this.#cache.list(key);
    const tempDirectories = this.#tempDirectories.childrenOf(key);
    return tempDirectories
      ? { ...listing, items: new Map([...listing.items, ...tempDirectories]) }
      : listing;
  }

  /**
   * Whether any object or marker exists among or below `items`. A listed subdirectory is no proof:
   * in a versioned bucket, some servers still list prefixes that have only deleted objects.
   */
  async #containsObjects(items: BucketListing['items']): Promise<boolean> {
    if ([...items.values()].some(({ type }) => type === 'file')) return true;
    for (const { key } of items.values()) {
      const inner = await this.#cache.list(key);
      if (inner.hasMarker || (await this.#containsObjects(inner.items))) return true;
    }
    return false;
  }

  /**
   * Gives a directory a marker, so that it survives the deletion of its last key. This is best
   * effort, so that deleting still works without permission to put, or with a full quota.
   */
  async #ensureMarker(directory: BucketNode): Promise<void> {
    const { parent, key } = directory;
    if (!parent || this.#cache.hasMarker(key) || this.#tempDirectories.has(directory)) return;
    await this.#putMarker(key).catch(ignoreCodes('EEXIST', 'EACCES', 'EDQUOT', 'ENOSPC'));
    this.#cache.recordMarker(key);
  }

  #putMarker(key: string): Promise<void> {
    const headers = () => ({ ContentType: 'application/x-directory' });
    return new Upload(this.#bucket, { key, headers, condition: IF_NOT_EXISTS }).finish();
  }

  /**
   * Invalidates the cached name when `request` settles. Even a failed one may have taken effect.
   */
  #invalidateAfter({ directory, name }: BucketPath, request: Promise<void>): Promise<void> {
    return request.finally(() => this.#cache.recordWrite(directory.key, name));
  }
}

function resolvedPathOf(node: BucketNode): BucketPath {
  return { directory: node.parent!, name: node.name, node, slash: false };
}

/**
 * Fails with `EPERM` for a shadowed file. Filters saw `a (file)`, so a rule that protects `a` has
 * not matched it. Nor could a rollback restore its key.
 */
function throwIfShadowed({ parent, name, key }: BucketNode): void {
  if (key !== parent!.key + nameToSegment(name)) throwErrno('EPERM', SHADOWED_FILE_REASON);
}

/**
 * Fails with `EINVAL` for an empty file whose key ends in `/`, such as `d/／`, whose key is `d/`.
 */
function throwIfMarker(key: string, size: number): void {
  if (!isMarker({ key, size })) return;
  throwErrno('EINVAL', "an empty file of this name would be taken for its folder's marker");
}

/** Returns the key of the existing entry at a path, or else the key for a new one of `type`. */
function keyAt({ directory, name, node }: BucketPath, type: BucketNode['type']): string {
  const key = node?.key ?? directory.key + nameToSegment(name) + (type === 'file' ? '' : '/');
  if (exceedsBytes(key, MAX_KEY_BYTES))
    throwErrno('ENAMETOOLONG', 'a key may have at most 1,024 bytes');
  return key;
}
