// Keeps deletion safe under `keepDirectoryLinks` (rsync's `--keep-dirlinks`). A "kept symlink" is a
// symlink to a directory in the destination that the run writes through instead of replacing.
import type { Endpoint, Stat, Task } from '@treeport/fs';
import { realPathOf } from './identity.ts';
import { traceResolution } from './path-trace.ts';

/**
 * Records which destination directories the run reaches, and how often. With `lib -> usr`, one
 * directory receives the files of both `lib` and `usr`, or it looks extraneous under its own name.
 * Deleting there would remove what the run has copied. So a preflight pass without deletions fills
 * this index, and the later passes consult it.
 */
export class KeptSymlinkIndex {
  /** By identity: how many source directories map to each destination directory. */
  readonly #sourceCounts = new Map<string, number>();
  /** The identities of the directories and symlinks that kept symlinks resolve through. */
  readonly #traversed = new Set<string>();
  #isSealed = false;

  /** Ends the indexing. From now on `enter` only looks up. */
  seal(): void {
    this.#isSealed = true;
  }

  /**
   * Called for each existing directory that the run mirrors into. Once the index is sealed, returns
   * true if nothing may be deleted in the directory.
   */
  *enter(endpoint: Endpoint, path: string, stat: Stat, isKeptSymlink: boolean): Task<boolean> {
    const identity = yield* identityOf(endpoint, path, stat);
    const sourceCount = this.#sourceCounts.get(identity) ?? 0;
    // A count of 0 means that this run created the directory and all its contents.
    if (this.#isSealed) return sourceCount !== 1;
    this.#sourceCounts.set(identity, sourceCount + 1);
    for (const component of isKeptSymlink ? yield* traceResolution(endpoint, path) : []) {
      this.#traversed.add(yield* identityOf(endpoint, component.path, component.stat));
    }
    return false;
  }

  /** Whether the run mirrors into this entry, or a kept symlink resolves through it. */
  *isInUse(endpoint: Endpoint, path: string, stat: Stat): Task<boolean> {
    if (stat.type !== 'directory' && stat.type !== 'symlink') return false;
    const identity = yield* identityOf(endpoint, path, stat);
    return this.#traversed.has(identity) || this.#sourceCounts.has(identity);
  }
}

/** The entry's id, or else its real path. A symlink is not followed. */
function* identityOf(endpoint: Endpoint, path: string, stat: Stat): Task<string> {
  return stat.id ?? (yield* realPathOf({ endpoint, path, stat }));
}
