import type { Endpoint, Stat, Task } from '@treeport/fs';
import { realPathOf } from './identity.ts';
import { traceResolution } from './path-trace.ts';

/**
 * With `keepDirectoryLinks`, one directory of the destination can stand for several of the source,
 * or for one and be extraneous under its own name. Deleting there would take what the run has put
 * there. So first a survey that deletes nothing finds all the ways.
 */
export class KeptSymlinkIndex {
  /** How often the run comes to each directory. */
  readonly #arrivals = new Map<string, number>();
  /** The directories and links on the way of a kept link. */
  readonly #passed = new Set<string>();
  #isSurveyed = false;

  endSurvey(): void {
    this.#isSurveyed = true;
  }

  /** For each directory that the run mirrors into. Says whether it comes there another way too. */
  *arrive(side: Endpoint, path: string, stat: Stat, isLinked: boolean): Task<boolean> {
    const key = yield* keyOf(side, path, stat);
    const arrivals = this.#arrivals.get(key) ?? 0;
    // One that the survey did not meet was made by this run, and so was all that is in it.
    if (this.#isSurveyed) return arrivals !== 1;
    this.#arrivals.set(key, arrivals + 1);
    for (const spot of isLinked ? yield* traceResolution(side, path) : []) {
      this.#passed.add(yield* keyOf(side, spot.path, spot.stat));
    }
    return false;
  }

  /** Whether something that the source lacks is mirrored into, or leads to what is. */
  *isInUse(side: Endpoint, path: string, stat: Stat): Task<boolean> {
    if (stat.type !== 'directory' && stat.type !== 'symlink') return false;
    const key = yield* keyOf(side, path, stat);
    return this.#passed.has(key) || this.#arrivals.has(key);
  }
}

function* keyOf(side: Endpoint, path: string, stat: Stat): Task<string> {
  return stat.id ?? (yield* realPathOf({ side, path, stat }));
}
