import { directoryItem, type BucketItem } from './listing.ts';

/**
 * The folders with a temporary name that this adapter has made. They get no marker, because some
 * servers cannot delete one from a versioned bucket. So an empty one exists only here.
 */
export class TempDirectories {
  /** By the parent's key, and then by name. */
  readonly #byParent = new Map<string, Map<string, BucketItem>>();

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

  /** Whether the folder was one of these. */
  delete(parentKey: string, name: string): boolean {
    const siblings = this.#byParent.get(parentKey);
    const existed = siblings?.delete(name) ?? false;
    if (siblings?.size === 0) this.#byParent.delete(parentKey);
    return existed;
  }
}
