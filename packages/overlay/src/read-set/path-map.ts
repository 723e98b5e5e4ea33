// A map keyed by path, with an index for subtree queries.
import { parentPath } from '@treeport/fs';

/** A map by real path that can list a subtree in time proportional to the subtree's size. */
export class PathMap<Value> {
  readonly #values = new Map<string, Value>();
  /** For each directory, the paths directly in it that have a value at or below them. */
  readonly #children = new Map<string, Set<string>>();

  get size(): number {
    return this.#values.size;
  }

  get(path: string): Value | undefined {
    return this.#values.get(path);
  }

  set(path: string, value: Value): void {
    this.#values.set(path, value);
    // Link the path into the index, up to the first ancestor that is indexed already.
    for (let at = path, parent; (parent = parentPath(at)) !== at; at = parent) {
      const siblings = this.#children.get(parent);
      if (siblings) return void siblings.add(at);
      this.#children.set(parent, new Set([at]));
    }
  }

  delete(path: string): void {
    this.#values.delete(path);
    // Prune the ancestors that no longer lead to a value.
    for (let at = path; !this.#values.has(at) && !this.#children.has(at); at = parentPath(at)) {
      const siblings = this.#children.get(parentPath(at));
      if (!siblings?.delete(at) || siblings.size > 0) return;
      this.#children.delete(parentPath(at));
    }
  }

  /** Returns the paths at or below `top` that have a value. */
  pathsWithin(top: string): string[] {
    const paths = [top];
    for (const path of paths) for (const child of this.#children.get(path) ?? []) paths.push(child);
    return paths.filter((path) => this.#values.has(path));
  }
}
