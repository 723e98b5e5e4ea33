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
import { IF_VACANT, type Bucket, type Condition } from './bucket.ts';
import { copyObject, removeObject, removeVersions } from './copy-remove.ts';
import { download, readerOf } from './download.ts';
import { ignoring } from './errors.ts';
import { isEtagMismatchFinal } from './etags.ts';
import { HeaderPolicy, type HeadersCallback } from './headers.ts';
import { FILE_SUFFIX, isTemporary, segmentOf } from './keys.ts';
import { Catalogue } from './listing-cache.ts';
import { firstWith, folderAt, isMarker, type Item, type Listing } from './listing.ts';
import { TemporaryFolders } from './temp-directories.ts';
import { Upload } from './upload.ts';

const MAX_KEY_BYTES = 1024;
const HIDDEN =
  'one key names both an object and a folder. Delete the folder first, in a run without a commit';

export interface Node extends ObjectNode, Item {}

/** An upload that keeps the catalogue informed. */
export type Writing = Pick<Upload, 'add' | 'finish' | 'abort'>;

/** The keys below a prefix, as a tree. An empty directory is kept by a marker: a key with a final slash. */
export class BucketStore implements ObjectStore<Node> {
  readonly capabilities = { ignoresCase: false, atomicPut: true, atomicRename: false };
  protected readonly root: Node;
  readonly #bucket: Bucket;
  readonly #catalogue: Catalogue;
  readonly #headers: HeaderPolicy;
  readonly #temporaryFolders = new TemporaryFolders();
  /** The root needs no key to exist, but it does need its bucket. */
  #isReached = false;
  #idPrefix: string | undefined;

  constructor(bucket: Bucket, prefix: string, rootPath = '/', headers?: HeadersCallback) {
    this.root = { ...folderAt(prefix), parent: undefined, name: rootPath };
    this.#bucket = bucket;
    this.#catalogue = new Catalogue(bucket);
    this.#headers = new HeaderPolicy(bucket, headers);
  }

  start(path: string): Promise<[Node, string]> {
    return Promise.resolve([this.root, path]);
  }

  async lookup(parent: Node, name: string): Promise<Node | undefined> {
    const item =
      this.#temporaryFolders.in(parent.key)?.get(name) ??
      (await this.#catalogue.find(parent.key, name));
    return item && { ...item, parent, name };
  }

  async describe({ parent, key, size, mtimeMs, etag }: Node) {
    if (!parent && !this.#isReached) {
      await firstWith(this.#bucket, this.grantedPrefix());
      this.#isReached = true;
    }
    this.#idPrefix ??= `s3:${await this.#bucket.identity()}:${encodeURIComponent('/')}`;
    const id = this.#idPrefix + encodeURIComponent(key);
    return { size, mtimeMs, id, ...(etag !== undefined && { etag }) };
  }

  /** Finds the object by its `id`, which unlike its path is the same behind every wrapper. */
  async isEtagMismatchFinal({ id, etag }: Stat): Promise<boolean> {
    if (this.#idPrefix === undefined || !id?.startsWith(this.#idPrefix)) return false;
    const key = decodeURIComponent(id.slice(this.#idPrefix.length));
    const head = await this.#bucket.head(key).catch(ignoring('EACCES', 'ENOENT'));
    return !head || isEtagMismatchFinal(head, etag);
  }

  async list(directory: Node) {
    const { items, isMarked } = await this.#listingOf(directory.key);
    const { parent, name } = directory;
    if (parent && items.size === 0 && !isMarked && !this.#temporaryFolders.has(directory)) {
      this.#catalogue.changed(parent.key, name);
      throwErrno('ENOENT');
    }
    return [...items].map(([name, { type }]) => ({ name, type }));
  }

  async read({ key }: Node): Promise<Uint8Array> {
    return (await download(this.#bucket, key)).bytes;
  }

  async write(place: ResolvedPath<Node>, bytes: Uint8Array, exclusive: boolean): Promise<void> {
    const writing = this.startWriting(place, exclusive ? IF_VACANT : {}, bytes.length);
    // Whatever fails here, `finish` clears up and throws.
    await writing.add(bytes).catch(() => {});
    await writing.finish();
  }

  open(place: ResolvedPath<Node>, { read, exclusive }: OpenFlags): Promise<ObjectHandle> {
    if (read) return Promise.resolve(readerOf(this.#bucket, place.node!.key));
    const { add, finish } = this.startWriting(place, exclusive ? IF_VACANT : {});
    return Promise.resolve({ write: add, close: finish });
  }

  startWriting(place: ResolvedPath<Node>, condition: Condition, size?: number): Writing {
    const key = keyAt(place, 'file');
    const headers = () => this.#headers.forWrite(place, key);
    const upload = new Upload(this.#bucket, { key, headers, condition }, size);
    let sent = 0;
    return {
      add: (piece) => ((sent += piece.length), upload.add(piece)),
      abort: () => upload.abort(),
      finish: async () => {
        refuseMarker(key, sent);
        await this.#changing(place, upload.finish());
      },
    };
  }

  async copy(file: Node, place: ResolvedPath<Node>, isMove = false): Promise<void> {
    const key = keyAt(place, 'file');
    refuseMarker(key, file.size);
    try {
      const headers = await this.#headers.forCopy(file, place, key, isMove);
      await this.#changing(place, copyObject(this.#bucket, file, key, headers));
    } catch (error) {
      // It may have failed because the file is no longer as it was listed.
      this.#catalogue.changed(file.parent!.key, file.name);
      throw error;
    }
  }

  async makeDirectory(place: ResolvedPath<Node>): Promise<void> {
    const key = keyAt(place, 'directory');
    if (isTemporary(place)) this.#temporaryFolders.add(place.directory.key, place.name, key);
    else await this.#changing(place, this.#mark(key));
    this.#catalogue.changed(place.directory.key, place.name, folderAt(key));
    this.#catalogue.made(key);
  }

  /** Without its folder a hidden file would take that name, which is then not free to move back to. */
  async checkMovable(node: Node): Promise<void> {
    if (node.type === 'file') return refuseHidden(node);
    const key = node.key.slice(0, -1);
    const first = await firstWith(this.#bucket, key).catch(ignoring('EACCES'));
    if (first?.key === key && !isMarker(first)) throwErrno('EPERM', HIDDEN);
  }

  async moveFile(file: Node, place: ResolvedPath<Node>): Promise<void> {
    await this.copy(file, place, true);
    await this.remove(file, file.etag);
  }

  async remove(node: Node, etag?: string): Promise<void> {
    const parent = node.parent ?? throwErrno('EBUSY');
    if (node.type === 'directory') {
      const { items } = await this.#catalogue.list(node.key);
      if (this.#temporaryFolders.in(node.key) || (await this.#holdsKeys(items)))
        throwErrno('ENOTEMPTY');
      this.#catalogue.forget(node.key);
      if (this.#temporaryFolders.delete(parent.key, node.name)) {
        this.#catalogue.changed(parent.key, node.name, 'gone');
        return this.#keep(parent);
      }
    } else {
      refuseHidden(node);
    }
    await this.#keep(parent);
    const place = placeOf(node);
    const remove = isTemporary(place) ? removeVersions : removeObject;
    await this.#changing(place, remove(this.#bucket, node.key, etag));
    this.#headers.forget(node.key);
    if (node.type === 'file') this.#catalogue.changed(parent.key, node.name, 'gone');
    // A file that the folder hid has its own name from now on.
    else this.#catalogue.changed(parent.key, node.name + FILE_SUFFIX);
  }

  /** Where the caller is sure to be allowed to list. */
  protected grantedPrefix(): string {
    return this.root.key;
  }

  /** The server's listing, with the temporary folders that have no key yet. */
  async #listingOf(key: string): Promise<Listing> {
    const listing = await this.#catalogue.list(key);
    const temporary = this.#temporaryFolders.in(key);
    return temporary ? { ...listing, items: new Map([...listing.items, ...temporary]) } : listing;
  }

  /** In a versioned bucket, some servers still list a folder that holds only deleted objects. */
  async #holdsKeys(items: Listing['items']): Promise<boolean> {
    if ([...items.values()].some(({ type }) => type === 'file')) return true;
    for (const { key } of items.values()) {
      const inner = await this.#catalogue.list(key);
      if (inner.isMarked || (await this.#holdsKeys(inner.items))) return true;
    }
    return false;
  }

  /** A folder without a marker would vanish with its last key. One who may only delete still can. */
  async #keep(folder: Node): Promise<void> {
    const { parent, key } = folder;
    if (!parent || this.#catalogue.isMarked(key) || this.#temporaryFolders.has(folder)) return;
    await this.#mark(key).catch(ignoring('EEXIST', 'EACCES', 'EDQUOT', 'ENOSPC'));
    this.#catalogue.noteMarked(key);
  }

  #mark(key: string): Promise<void> {
    const headers = () => ({ ContentType: 'application/x-directory' });
    return new Upload(this.#bucket, { key, headers, condition: IF_VACANT }).finish();
  }

  /** A request that fails may still have taken effect. */
  #changing({ directory, name }: ResolvedPath<Node>, request: Promise<void>): Promise<void> {
    return request.finally(() => this.#catalogue.changed(directory.key, name));
  }
}

function placeOf(node: Node): ResolvedPath<Node> {
  return { directory: node.parent!, name: node.name, node, slash: false };
}

/** No filter has seen such a file's true name, and no key could be given back to it. */
function refuseHidden({ parent, name, key }: Node): void {
  if (key !== parent!.key + segmentOf(name)) throwErrno('EPERM', HIDDEN);
}

function refuseMarker(key: string, size: number): void {
  if (!isMarker({ key, size })) return;
  throwErrno('EINVAL', "an empty file of this name would be taken for its folder's marker");
}

function keyAt({ directory, name, node }: ResolvedPath<Node>, type: Node['type']): string {
  const key = node?.key ?? directory.key + segmentOf(name) + (type === 'file' ? '' : '/');
  if (exceedsBytes(key, MAX_KEY_BYTES)) throwErrno('ENAMETOOLONG', 'a key may have 1,024 bytes');
  return key;
}
