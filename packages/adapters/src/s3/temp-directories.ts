// Tracks in memory the temp directories that this adapter has created. They get no marker object,
// because some servers cannot delete a marker from a versioned bucket. So while one is empty, it
// exists only here.
import { directoryItem, type BucketItem } from './listing.ts';

/** A set of directories that have a temp name, or lie below one. */
export class TempDirectories {
  /** By the parent's key, and then by name. */
  readonly #byParent = new Map<string, Map<string, BucketItem>>();

  /** Returns the temp directories in a parent, by name, or undefined if it has none. */
  childrenOf(parentKey: string): ReadonlyMap<string, BucketItem> | undefined {
    return this.#byParent.get(parentKey);
  }

  has({ parent, name }: { parent: BucketItem | undefined; name: string }): boolean {
    return !!parent && !!this.childrenOf(parent.key)?.has(name);
  }

  add(parentKey: string, name: string, key: string): void {
    const siblings = this.#byParent.get(parentKey) ?? new Map<string, BucketItem>();
    this.#byParent.set(parentKey, siblings.set(name, directoryItem(key)));
  }

  /** Returns whether the directory was in the set. */
  delete(parentKey: string, name: string): boolean {
    const siblings = this.#byParent.get(parentKey);
    const existed = siblings?.delete(name) ?? false;
    if (siblings?.size === 0) this.#byParent.delete(parentKey);
    return existed;
  }
}
