// A short-lived cache of listings and single lookups, so that a stat of every file in a directory
// does not cost one request per file.
//
// This adapter's own writes are visible at once. Another writer's show when the entry expires, or
// at the next `list`. A directory is identified by its key, called `prefix` here.
import type { Bucket } from './bucket.ts';
import { FILE_SUFFIX, nameToSegment } from './keys.ts';
import { findItem, listDirectory, type BucketItem, type BucketListing } from './listing.ts';

/** An entry lives this long, or ten times as long as its request took if that is more. */
const MIN_TTL_MS = 2000;
const TTL_PER_REQUEST_MS = 10;
/** The approximate limit on cached names, not counting the most recently used directory. */
const MAX_NAMES = 100_000;

/** The result of a request, which may be pending, or the known result of a write. */
interface CacheEntry<T> {
  readonly value: Promise<T>;
  /** Increases with each entry. A later entry reflects every write that an earlier one does. */
  readonly sequence: number;
  /** `Infinity` while the request is pending, and `-Infinity` if it failed. */
  expiresAt: number;
}

class CachedDirectory {
  listing: CacheEntry<BucketListing> | undefined;
  /**
   * Entries for single names, which override an older listing. The value `undefined` means that the
   * name does not exist. `null` means invalidated: the server must be asked.
   */
  readonly names = new Map<string, CacheEntry<BucketItem | undefined | null>>();
  /** How many more single lookups to make before listing the directory again is cheaper. */
  lookupsBeforeRelist = Infinity;
  /** How many names this directory counts towards `MAX_NAMES`. */
  weight = 0;
  /**
   * Whether no marker needs to be put: one exists, or a put was denied, or it is a temp directory.
   */
  hasMarker = false;
}

/** The cache for one adapter. It evicts whole directories, least recently used first. */
export class ListingCache {
  readonly #bucket: Bucket;
  /** By prefix, in order of use: the most recent is last. */
  readonly #directories = new Map<string, CachedDirectory>();
  #totalWeight = 0;
  #lastSequence = 0;

  constructor(bucket: Bucket) {
    this.#bucket = bucket;
  }

  /** Lists a directory on the server, never from the cache, and caches the result. */
  async list(prefix: string): Promise<BucketListing> {
    const directory = this.#touch(prefix);
    const entry = (directory.listing = this.#createEntry(listDirectory(this.#bucket, prefix)));
    const listing = await entry.value;
    // Keep the entries that are newer than the request, such as a write that raced with it.
    for (const [name, { sequence }] of directory.names)
      if (sequence < entry.sequence) directory.names.delete(name);
    directory.lookupsBeforeRelist = listing.requestCount - 1;
    directory.hasMarker = listing.hasMarker;
    this.#setWeight(prefix, directory, listing.items.size + directory.names.size);
    return listing;
  }

  /** Looks up one name, from the cache if possible. Returns undefined if it does not exist. */
  async find(prefix: string, name: string): Promise<BucketItem | undefined> {
    const directory = this.#touch(prefix);
    const { listing } = directory;
    const nameEntry = directory.names.get(name);
    const hasFreshListing = listing && isFresh(listing);
    if (hasFreshListing && !(nameEntry && nameEntry.sequence > listing.sequence))
      return (await listing.value).items.get(name);
    const known = nameEntry && isFresh(nameEntry) ? await nameEntry.value : null;
    if (known !== null) return known;
    // Only a listing shows whether `a (file)` stands for the shadowed object `a`.
    const needsListing =
      name.endsWith(FILE_SUFFIX) || (!hasFreshListing && directory.lookupsBeforeRelist-- <= 0);
    if (needsListing) return (await this.list(prefix)).items.get(name);
    const lookup = this.#createEntry(findItem(this.#bucket, prefix + nameToSegment(name)));
    this.#cacheName(prefix, name, lookup);
    return lookup.value;
  }

  /**
   * Must be called after every write to a name, even a failed one. `current` is the name's new
   * state. Without it the name is invalidated, and the next lookup goes to the server.
   */
  recordWrite(prefix: string, name: string, current?: BucketItem | 'gone'): void {
    const known = current === 'gone' ? undefined : (current ?? null);
    this.#cacheName(prefix, name, this.#createEntry(Promise.resolve(known)));
  }

  /** Caches an empty listing for a directory that has just been created. */
  recordNewDirectory(prefix: string): void {
    const listing = { items: new Map(), hasMarker: true, requestCount: 1 };
    const directory = this.#touch(prefix);
    directory.listing = this.#createEntry(Promise.resolve(listing));
    directory.lookupsBeforeRelist = 0;
    directory.hasMarker = true;
  }

  /** Drops everything that is cached for a directory. */
  evict(prefix: string): void {
    this.#totalWeight -= this.#directories.get(prefix)?.weight ?? 0;
    this.#directories.delete(prefix);
  }

  /** Returns `CachedDirectory.hasMarker`. False may also mean unknown. */
  hasMarker(prefix: string): boolean {
    return this.#touch(prefix).hasMarker;
  }

  recordMarker(prefix: string): void {
    this.#touch(prefix).hasMarker = true;
  }

  /** Wraps a result in an entry, whose lifetime starts when `value` resolves. */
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
    // Evict the listing along with the names. On its own it would hide this adapter's writes.
    if (directory.names.size >= MAX_NAMES) {
      this.evict(prefix);
      return;
    }
    if (!directory.names.has(name)) this.#setWeight(prefix, directory, directory.weight + 1);
    directory.names.set(name, entry);
  }

  /** Returns a directory's cache, creating it if needed, and marks it as most recently used. */
  #touch(prefix: string): CachedDirectory {
    const directory = this.#directories.get(prefix) ?? new CachedDirectory();
    this.#directories.delete(prefix);
    this.#directories.set(prefix, directory);
    return directory;
  }

  /** Updates a directory's weight, and evicts other directories until they fit in `MAX_NAMES`. */
  #setWeight(prefix: string, directory: CachedDirectory, weight: number): void {
    // The directory was evicted while its request was pending.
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
