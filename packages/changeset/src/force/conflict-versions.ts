// Versions for reported conflicts. Like an HTTP ETag, a version identifies the state of the base at
// a conflict's path. `force` overwrites a listed conflict only while its version is current, so it
// never destroys a change that the user has not been told about.
import {
  attempt,
  compareText,
  createHasher,
  digestOfContent,
  failed,
  joinPath,
  toBytes,
  type Endpoint,
  type Stat,
  type Task,
} from '@treeport/fs';
import { isAtOrBelow, withAncestors } from '../plan/ancestors.ts';
import { ConflictError } from '../plan/conflict-error.ts';
import { touchedPathsOf } from '../plan/path-mapping.ts';
import { lazyCopySourceOf, type BoundPlan, type Conflict, type Plan } from '../plan/plan.ts';
import type { PathSelection, SelectionItem } from '../select/selection.ts';

/** Per conflict, this many bytes are hashed. Further files are identified by their stats. */
const MAX_HASHED_BYTES_PER_CONFLICT = 16 * 1024 * 1024;
const VERSION_LENGTH = 32;

/** The plans of one set of pending changes: one per base. */
type PlanParts = readonly { readonly bound: BoundPlan }[];

/** Returns the current version at a path. */
export type VersionAt = (path: string) => Task<string>;

/**
 * Returns the version lookup for these plans. A conflict's path may be in any plan's base, or be a
 * lazy copy's source on another endpoint.
 */
export function versionsIn(parts: PlanParts): VersionAt {
  const boundPlans = parts.map((part) => part.bound);
  const bases = boundPlans.map(({ endpoints }) => endpoints[0]);
  const sources = new Map<string, Set<Endpoint>>();
  for (const { plan, endpoints } of boundPlans) {
    for (const source of plan.steps.map(lazyCopySourceOf)) {
      if (!source || source.endpointIndex === 0) continue;
      sources.set(
        source.path,
        (sources.get(source.path) ?? new Set()).add(endpoints[source.endpointIndex]!),
      );
    }
  }
  return (path) => versionOf([...bases, ...(sources.get(path) ?? [])], path);
}

/** Hashes the whole tree at `top`, since forcing a directory's conflict may destroy any of it. */
function* versionOf(endpoints: readonly Endpoint[], top: string): Task<string> {
  const digest = createHasher();
  const add = (...facts: unknown[]) => digest.add(toBytes(JSON.stringify(facts)));
  let remainingBytes = MAX_HASHED_BYTES_PER_CONFLICT;

  function* fingerprintOf(endpoint: Endpoint, path: string, stat: Stat): Task<unknown> {
    if (stat.etag !== undefined) return stat.etag;
    if (stat.type === 'file' && stat.size <= remainingBytes) {
      remainingBytes -= stat.size;
      const hash = yield* attempt(digestOfContent([endpoint], { endpointIndex: 0, path, stat }));
      if (!failed(hash)) return hash;
    }
    return [stat.id, stat.size, stat.mtimeMs, stat.ctimeMs];
  }

  for (const endpoint of endpoints) {
    const paths = [top];
    for (const path of paths) {
      const stat = yield* attempt(endpoint.io.lstat(path));
      if (failed(stat)) add(path, stat.code);
      else if (stat.type !== 'directory')
        add(path, stat.mode, yield* fingerprintOf(endpoint, path, stat));
      else {
        const entries = yield* attempt(endpoint.io.readdir(path));
        add(path, stat.type, failed(entries) && entries.code);
        const names = failed(entries) ? [] : entries.map(({ name }) => name).sort(compareText);
        for (const name of names) paths.push(joinPath(path, name));
      }
    }
  }
  return digest.finish().slice(0, VERSION_LENGTH);
}

/** Equals no real version, so a conflict that gets this one is never forced. */
const AMBIGUOUS = 'ambiguous';

const COPIED_CONFLICT_ADVICE =
  'A copied conflict has no version, and its path has changed between two listings. ' +
  'To force it, pass the listed objects themselves, or the path';

/** The `force` option, sorted into unconditional paths and versioned conflicts. */
export interface ForceList {
  /** Overwritten whatever their current state. */
  readonly paths: (string | SelectionItem)[];
  /** The version that may be overwritten, by path. */
  readonly versions: Map<string, string>;
  /** The paths of the conflicts that were passed without a version. */
  readonly unversioned: Set<string>;
}

/** Attaches versions to the conflicts of one set of pending changes, and remembers them. */
export class ConflictVersions {
  /**
   * The version reported for each path since its last commit or discard, or `AMBIGUOUS` if there
   * were several. A copy such as `{ ...conflict }` has lost its version, and gets this one.
   */
  readonly #reported = new Map<string, string>();

  /** Sets `version` and `toJSON` on each conflict. */
  *attach(conflicts: readonly Conflict[], parts: PlanParts): Task {
    if (conflicts.length === 0) return;
    const versionAt = versionsIn(parts);
    for (const conflict of conflicts) {
      const { path, reason } = conflict;
      const version = yield* versionAt(path);
      // Not enumerable, so that a conflict still deep-equals `{ path, reason }`.
      Object.defineProperties(conflict, {
        version: { value: version, configurable: true },
        toJSON: { value: () => ({ path, reason, version }), configurable: true },
      });
      const isOnlyVersion = (this.#reported.get(path) ?? version) === version;
      this.#reported.set(path, isOnlyVersion ? version : AMBIGUOUS);
    }
  }

  /** Runs a task and attaches versions to its `ConflictError`, so that those can be forced too. */
  *attachToError<T>(task: Task<T>, parts: PlanParts, force?: ForceList): Task<T> {
    try {
      return yield* task;
    } catch (error) {
      if (!(error instanceof ConflictError)) throw error;
      yield* this.attach(error.conflicts, parts);
      const isAmbiguous = (path: string) =>
        force?.unversioned.has(path) && this.#reported.get(path) === AMBIGUOUS;
      if (error.paths.some(isAmbiguous)) appendToMessage(error, COPIED_CONFLICT_ADVICE);
      throw error;
    }
  }

  /**
   * Parses the `force` option. A conflict without a version gets the reported one, or else counts
   * as a plain path.
   */
  resolve(force: PathSelection): ForceList {
    const list: ForceList = { paths: [], versions: new Map(), unversioned: new Set() };
    for (const item of typeof force === 'string' ? [force] : force) {
      const conflict = typeof item !== 'string' && 'reason' in item && (item as Conflict);
      const version = conflict
        ? (conflict.version ?? this.#reported.get(conflict.path))
        : undefined;
      if (conflict && version !== undefined) list.versions.set(conflict.path, version);
      else list.paths.push(item);
      if (conflict && conflict.version === undefined) list.unversioned.add(conflict.path);
    }
    return list;
  }

  /** After a commit or a discard, forgets the paths on which no remaining change depends. */
  keepOnlyFor(remaining: readonly Plan[]): void {
    if (this.#reported.size === 0) return;
    const roots = remaining.flatMap((plan) => plan.roots);
    const changed = new Set(remaining.flatMap(dependedOnPathsOf));
    const changedOrAbove = withAncestors(changed, roots);
    for (const path of this.#reported.keys()) {
      if (!changedOrAbove.has(path) && !isAtOrBelow(changed, path, roots))
        this.#reported.delete(path);
    }
  }
}

function dependedOnPathsOf(plan: Plan): string[] {
  const sources = plan.steps.flatMap((step) => lazyCopySourceOf(step)?.path ?? []);
  return [...touchedPathsOf(plan), ...sources];
}

/** Also updates the stack, which repeats the message and is what an uncaught error prints. */
function appendToMessage(error: Error, sentence: string): void {
  const message = `${error.message}. ${sentence}`;
  error.stack = error.stack?.replace(error.message, () => message);
  error.message = message;
}
