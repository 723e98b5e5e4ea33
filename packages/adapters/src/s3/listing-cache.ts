import type { Bucket } from './bucket.ts';
import { FILE_SUFFIX, segmentOf } from './keys.ts';
import { findItem, listFolder, type Item, type Listing } from './listing.ts';

/** An answer is good for this long, or for ten times as long as it took to get. */
const FRESH_MS = 2000;
const FRESH_PER_MS_TAKEN = 10;
/** About this many names are remembered, besides those of the folder that was used last. */
const MAX_NAMES = 100_000;

/** Something that was asked of the server, or that this adapter did there. */
interface Fact<T> {
  readonly value: Promise<T>;
  /** Of two facts, the one with the higher turn has seen all that the other has. */
  readonly turn: number;
  /** Infinite while the answer is on its way. */
  expiresAt: number;
}

class Folder {
  listing: Fact<Listing> | undefined;
  /** What is known of single names. `null` says only that the name has been written since. */
  readonly names = new Map<string, Fact<Item | undefined | null>>();
  /** How many more names are asked for singly before a new listing is the cheaper way. */
  patience = Infinity;
  /** What it counts for towards `MAX_NAMES`. */
  weight = 0;
  isMarked = false;
}

/**
 * Remembers for a moment what the server has listed, so that looking at each file of a folder takes
 * no request per file. It always knows of this adapter's own writes.
 */
export class Catalogue {
  readonly #bucket: Bucket;
  /** By key, the one that was used last at the end. */
  readonly #folders = new Map<string, Folder>();
  #weight = 0;
  #turns = 0;

  constructor(bucket: Bucket) {
    this.#bucket = bucket;
  }

  /** Always asks the server. */
  async list(key: string): Promise<Listing> {
    const folder = this.#use(key);
    const fact = (folder.listing = this.#ask(listFolder(this.#bucket, key)));
    const listing = await fact.value;
    for (const [name, { turn }] of folder.names) if (turn < fact.turn) folder.names.delete(name);
    folder.patience = listing.requests - 1;
    folder.isMarked = listing.isMarked;
    this.#weigh(key, folder, listing.items.size + folder.names.size);
    return listing;
  }

  async find(key: string, name: string): Promise<Item | undefined> {
    const folder = this.#use(key);
    const { listing } = folder;
    const own = folder.names.get(name);
    const isListed = listing && isFresh(listing);
    if (isListed && !(own && own.turn > listing.turn)) return (await listing.value).items.get(name);
    const known = own && isFresh(own) ? await own.value : null;
    if (known !== null) return known;
    // Only a listing shows whether such a name stands for a file that a folder hides.
    const needsListing = name.endsWith(FILE_SUFFIX) || (!isListed && folder.patience-- <= 0);
    if (needsListing) return (await this.list(key)).items.get(name);
    const asked = this.#ask(findItem(this.#bucket, key + segmentOf(name)));
    this.#remember(key, name, asked);
    return asked.value;
  }

  /** To be called after every write to a name, failed or not. Without `now`, the server is asked. */
  changed(key: string, name: string, now?: Item | 'gone'): void {
    const known = now === 'gone' ? undefined : (now ?? null);
    this.#remember(key, name, this.#ask(Promise.resolve(known)));
  }

  /** A folder has been made, and is empty. */
  made(key: string): void {
    const listing = { items: new Map(), isMarked: true, requests: 1 };
    const folder = this.#use(key);
    folder.listing = this.#ask(Promise.resolve(listing));
    folder.patience = 0;
    folder.isMarked = true;
  }

  forget(key: string): void {
    this.#weight -= this.#folders.get(key)?.weight ?? 0;
    this.#folders.delete(key);
  }

  /** Whether the folder is known to have its marker. */
  isMarked(key: string): boolean {
    return this.#use(key).isMarked;
  }

  noteMarked(key: string): void {
    this.#use(key).isMarked = true;
  }

  #ask<T>(value: Promise<T>): Fact<T> {
    const began = performance.now();
    const fact: Fact<T> = { value, turn: ++this.#turns, expiresAt: Infinity };
    value.then(
      () => {
        const now = performance.now();
        fact.expiresAt = now + Math.max(FRESH_MS, (now - began) * FRESH_PER_MS_TAKEN);
      },
      () => (fact.expiresAt = -Infinity),
    );
    return fact;
  }

  #remember(key: string, name: string, fact: Fact<Item | undefined | null>): void {
    const folder = this.#use(key);
    // Names and listing go together: the listing alone would not know of our writes.
    if (folder.names.size >= MAX_NAMES) {
      this.forget(key);
      return;
    }
    if (!folder.names.has(name)) this.#weigh(key, folder, folder.weight + 1);
    folder.names.set(name, fact);
  }

  #use(key: string): Folder {
    const folder = this.#folders.get(key) ?? new Folder();
    this.#folders.delete(key);
    this.#folders.set(key, folder);
    return folder;
  }

  #weigh(key: string, folder: Folder, weight: number): void {
    if (this.#folders.get(key) !== folder) return;
    this.#weight += weight - folder.weight;
    folder.weight = weight;
    for (const oldest of this.#folders.keys()) {
      if (this.#weight - folder.weight <= MAX_NAMES) break;
      if (oldest !== key) this.forget(oldest);
    }
  }
}

function isFresh({ expiresAt }: Fact<unknown>): boolean {
  return performance.now() < expiresAt;
}
