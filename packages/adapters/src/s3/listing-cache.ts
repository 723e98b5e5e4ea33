import type { Bucket } from './bucket.ts';
import { FILE_SUFFIX, nameToSegment } from './keys.ts';
import { findItem, listDirectory, type BucketItem, type BucketListing } from './listing.ts';

/** An answer is good for this long, or for ten times as long as it took to get. */
const MIN_TTL_MS = 2000;
const TTL_PER_REQUEST_MS = 10;
/** About this many names are remembered, besides those of the folder that was used last. */
const MAX_NAMES = 100_000;

/** Something that was asked of the server, or that this adapter did there. */
interface CacheEntry<T> {
  readonly value: Promise<T>;
  /** Of two facts, the one with the higher turn has seen all that the other has. */
  readonly sequence: number;
  /** Infinite while the answer is on its way. */
  expiresAt: number;
}

class CachedDirectory {
  listing: CacheEntry<BucketListing> | undefined;
  /** What is known of single names. `null` says only that the name has been written since. */
  readonly names = new Map<string, CacheEntry<BucketItem | undefined | null>>();
  /** How many more names are asked for singly before a new listing is the cheaper way. */
  lookupsBeforeRelist = Infinity;
  /** What it counts for towards `MAX_NAMES`. */
  weight = 0;
  hasMarker = false;
}

/**
 * Remembers for a moment what the server has listed, so that looking at each file of a folder takes
 * no request per file. It always knows of this adapter's own writes.
 */
export class ListingCache {
  readonly #bucket: Bucket;
  /** By key, the one that was used last at the end. */
  readonly #directories = new Map<string, CachedDirectory>();
  #totalWeight = 0;
  #lastSequence = 0;

  constructor(bucket: Bucket) {
    this.#bucket = bucket;
  }

  /** Always asks the server. */
  async list(prefix: string): Promise<BucketListing> {
    const directory = this.#touch(prefix);
    const entry = (directory.listing = this.#createEntry(listDirectory(this.#bucket, prefix)));
    const listing = await entry.value;
    for (const [name, { sequence }] of directory.names)
      if (sequence < entry.sequence) directory.names.delete(name);
    directory.lookupsBeforeRelist = listing.requestCount - 1;
    directory.hasMarker = listing.hasMarker;
    this.#setWeight(prefix, directory, listing.items.size + directory.names.size);
    return listing;
  }

  async find(prefix: string, name: string): Promise<BucketItem | undefined> {
    const directory = this.#touch(prefix);
    const { listing } = directory;
    const nameEntry = directory.names.get(name);
    const hasFreshListing = listing && isFresh(listing);
    if (hasFreshListing && !(nameEntry && nameEntry.sequence > listing.sequence))
      return (await listing.value).items.get(name);
    const known = nameEntry && isFresh(nameEntry) ? await nameEntry.value : null;
    if (known !== null) return known;
    // Only a listing shows whether such a name stands for a file that a folder hides.
    const needsListing =
      name.endsWith(FILE_SUFFIX) || (!hasFreshListing && directory.lookupsBeforeRelist-- <= 0);
    if (needsListing) return (await this.list(prefix)).items.get(name);
    const lookup = this.#createEntry(findItem(this.#bucket, prefix + nameToSegment(name)));
    this.#cacheName(prefix, name, lookup);
    return lookup.value;
  }

  /** To be called after every write to a name, failed or not. Without `now`, the server is asked. */
  recordWrite(prefix: string, name: string, current?: BucketItem | 'gone'): void {
    const known = current === 'gone' ? undefined : (current ?? null);
    this.#cacheName(prefix, name, this.#createEntry(Promise.resolve(known)));
  }

  /** A folder has been made, and is empty. */
  recordNewDirectory(prefix: string): void {
    const listing = { items: new Map(), hasMarker: true, requestCount: 1 };
    const directory = this.#touch(prefix);
    directory.listing = this.#createEntry(Promise.resolve(listing));
    directory.lookupsBeforeRelist = 0;
    directory.hasMarker = true;
  }

  evict(prefix: string): void {
    this.#totalWeight -= this.#directories.get(prefix)?.weight ?? 0;
    this.#directories.delete(prefix);
  }

  /** Whether the folder is known to have its marker. */
  hasMarker(prefix: string): boolean {
    return this.#touch(prefix).hasMarker;
  }

  recordMarker(prefix: string): void {
    this.#touch(prefix).hasMarker = true;
  }

  #createEntry<T>(value: Promise<T>): CacheEntry<T> {
    const startedAt = performance.now();
    const entry: CacheEntry<T> = { value, sequence: ++this.#lastSequence, expiresAt: Infinity };
    value.then(
      () => {
        const now = performance.now();
        entry.expiresAt = now + Math.max(MIN_TTL_MS, (now - startedAt) * TTL_PER_REQUEST_MS);
      },
      () => (entry.expiresAt = -Infinity),
    );
    return entry;
  }

  #cacheName(prefix: string, name: string, entry: CacheEntry<BucketItem | undefined | null>): void {
    const directory = this.#touch(prefix);
    // Names and listing go together: the listing alone would not know of our writes.
    if (directory.names.size >= MAX_NAMES) {
      this.evict(prefix);
      return;
    }
    if (!directory.names.has(name)) this.#setWeight(prefix, directory, directory.weight + 1);
    directory.names.set(name, entry);
  }

  #touch(prefix: string): CachedDirectory {
    const directory = this.#directories.get(prefix) ?? new CachedDirectory();
    this.#directories.delete(prefix);
    this.#directories.set(prefix, directory);
    return directory;
  }

  #setWeight(prefix: string, directory: CachedDirectory, weight: number): void {
    if (this.#directories.get(prefix) !== directory) return;
    this.#totalWeight += weight - directory.weight;
    directory.weight = weight;
    for (const oldest of this.#directories.keys()) {
      if (this.#totalWeight - directory.weight <= MAX_NAMES) break;
      if (oldest !== prefix) this.evict(oldest);
    }
  }
}

function isFresh({ expiresAt }: CacheEntry<unknown>): boolean {
  return performance.now() < expiresAt;
}
