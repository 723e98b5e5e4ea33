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

export interface BucketNode extends ObjectNode, BucketItem {}

/** An upload that keeps the catalogue informed. */
type BucketPath = ResolvedPath<BucketNode>;

type BucketUpload = Pick<Upload, 'add' | 'finish' | 'abort'>;

/** The keys below a prefix, as a tree. An empty directory is kept by a marker: a key with a final slash. */
export class BucketStore implements ObjectStore<BucketNode> {
  readonly capabilities = { ignoresCase: false, atomicPut: true, atomicRename: false };
  protected readonly root: BucketNode;
  readonly #bucket: Bucket;
  readonly #cache: ListingCache;
  readonly #headers: HeaderPolicy;
  readonly #tempDirectories = new TempDirectories();
  /** The root needs no key to exist, but it does need its bucket. */
  #isBucketChecked = false;
  #idPrefix: string | undefined;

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

  /** Finds the object by its `id`, which unlike its path is the same behind every wrapper. */
  async isEtagMismatchFinal({ id, etag }: Stat): Promise<boolean> {
    if (this.#idPrefix === undefined || !id?.startsWith(this.#idPrefix)) return false;
    const key = decodeURIComponent(id.slice(this.#idPrefix.length));
    const head = await this.#bucket.head(key).catch(ignoreCodes('EACCES', 'ENOENT'));
    return !head || isEtagMismatchFinal(head, etag);
  }

  async list(directory: BucketNode) {
    const { items, hasMarker } = await this.#listingOf(directory.key);
    const { parent, name } = directory;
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
    // Whatever fails here, `finish` clears up and throws.
    await upload.add(bytes).catch(() => {});
    await upload.finish();
  }

  open(target: BucketPath, { read, exclusive }: OpenFlags): Promise<ObjectHandle> {
    if (read) return Promise.resolve(openObjectReader(this.#bucket, target.node!.key));
    const { add, finish } = this.startUpload(target, exclusive ? IF_NOT_EXISTS : {});
    return Promise.resolve({ write: add, close: finish });
  }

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
      // It may have failed because the file is no longer as it was listed.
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

  /** Without its folder a hidden file would take that name, which is then not free to move back to. */
  async checkMovable(node: BucketNode): Promise<void> {
    if (node.type === 'file') return throwIfShadowed(node);
    const key = node.key.slice(0, -1);
    const first = await firstWithPrefix(this.#bucket, key).catch(ignoreCodes('EACCES'));
    if (first?.key === key && !isMarker(first)) throwErrno('EPERM', SHADOWED_FILE_REASON);
  }

  async moveFile(file: BucketNode, target: BucketPath): Promise<void> {
    await this.copy(file, target, true);
    await this.remove(file, file.etag);
  }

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
    const remove = isInTempPath(target) ? removeVersions : removeObject;
    await this.#invalidateAfter(target, remove(this.#bucket, node.key, etag));
    this.#headers.forget(node.key);
    if (node.type === 'file') this.#cache.recordWrite(parent.key, node.name, 'gone');
    // A file that the folder hid has its own name from now on.
    else this.#cache.recordWrite(parent.key, node.name + FILE_SUFFIX);
  }

  /** Where the caller is sure to be allowed to list. */
  protected listablePrefix(): string {
    return this.root.key;
  }

  /** The server's listing, with the temporary folders that have no key yet. */
  async #listingOf(key: string): Promise<BucketListing> {
    const listing = await this.#cache.list(key);
    const tempDirectories = this.#tempDirectories.childrenOf(key);
    return tempDirectories
      ? { ...listing, items: new Map([...listing.items, ...tempDirectories]) }
      : listing;
  }

  /** In a versioned bucket, some servers still list a folder that holds only deleted objects. */
  async #containsObjects(items: BucketListing['items']): Promise<boolean> {
    if ([...items.values()].some(({ type }) => type === 'file')) return true;
    for (const { key } of items.values()) {
      const inner = await this.#cache.list(key);
      if (inner.hasMarker || (await this.#containsObjects(inner.items))) return true;
    }
    return false;
  }

  /** A folder without a marker would vanish with its last key. One who may only delete still can. */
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

  /** A request that fails may still have taken effect. */
  #invalidateAfter({ directory, name }: BucketPath, request: Promise<void>): Promise<void> {
    return request.finally(() => this.#cache.recordWrite(directory.key, name));
  }
}

function resolvedPathOf(node: BucketNode): BucketPath {
  return { directory: node.parent!, name: node.name, node, slash: false };
}

/** No filter has seen such a file's true name, and no key could be given back to it. */
function throwIfShadowed({ parent, name, key }: BucketNode): void {
  if (key !== parent!.key + nameToSegment(name)) throwErrno('EPERM', SHADOWED_FILE_REASON);
}

function throwIfMarker(key: string, size: number): void {
  if (!isMarker({ key, size })) return;
  throwErrno('EINVAL', "an empty file of this name would be taken for its folder's marker");
}

function keyAt({ directory, name, node }: BucketPath, type: BucketNode['type']): string {
  const key = node?.key ?? directory.key + nameToSegment(name) + (type === 'file' ? '' : '/');
  if (exceedsBytes(key, MAX_KEY_BYTES)) throwErrno('ENAMETOOLONG', 'a key may have 1,024 bytes');
  return key;
}
