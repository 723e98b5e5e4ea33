import type { Stat } from '@treeport/fs';

interface Names {
  readonly paths: Set<string>;
  /** The name whose read is the precondition for a change through any name. */
  baseline: string;
}

/** An index of the read set by file id, for files with hard links. It ignores all other entries. */
export class HardLinkReads {
  readonly #byId = new Map<string | undefined, Names>();

  /** The names by which the file was read. */
  pathsOf({ id }: Stat): Iterable<string> {
    return this.#byId.get(id)?.paths ?? [];
  }

  /** The name whose read is the precondition for a change to the file. */
  baselineOf({ id }: Stat): string | undefined {
    return this.#byId.get(id)?.baseline;
  }

  add(path: string, { type, nlink = 1, id }: Stat, baseline: string): void {
    if (type !== 'file' || nlink < 2 || id === undefined) return;
    const paths = (this.#byId.get(id)?.paths ?? new Set()).add(path);
    this.#byId.set(id, { paths, baseline });
  }

  remove(path: string, { id }: Stat): void {
    const names = this.#byId.get(id);
    if (!names?.paths.delete(path)) return;
    const [other] = names.paths;
    if (other === undefined) this.#byId.delete(id);
    else if (names.baseline === path) names.baseline = other;
  }
}
