// A listed conflict carries the version of what was in the base then, as an HTTP validator does.
// `force` overwrites it only while that version is still there.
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
import { sourceOf, type BoundPlan, type Conflict, type Plan } from '../plan/plan.ts';
import type { PathSelection, SelectionItem } from '../select/selection.ts';

/** For one conflict, this much is compared by content, and the rest by its `Stat`. */
const MAX_HASHED_BYTES_PER_CONFLICT = 16 * 1024 * 1024;
const VERSION_LENGTH = 32;

type PlanParts = readonly { readonly job: BoundPlan }[];

/** Gives the present version at a conflict's path. */
export type VersionAt = (path: string) => Task<string>;

/** A conflict may be in any job's base, or at the source of a copy from another file system. */
export function versionsIn(parts: PlanParts): VersionAt {
  const boundPlans = parts.map(({ job: bound }) => bound);
  const bases = boundPlans.map(({ endpoints }) => endpoints[0]);
  const sources = new Map<string, Set<Endpoint>>();
  for (const { plan, endpoints } of boundPlans) {
    for (const source of plan.steps.map(sourceOf)) {
      if (!source || source.endpointIndex === 0) continue;
      sources.set(
        source.path,
        (sources.get(source.path) ?? new Set()).add(endpoints[source.endpointIndex]!),
      );
    }
  }
  return (path) => versionOf([...bases, ...(sources.get(path) ?? [])], path);
}

/** Covers all below a directory, since forcing its conflict may delete or overwrite any of that. */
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

/** Equals no version, so that a conflict which is given it is never forced. */
const AMBIGUOUS = 'ambiguous';

const COPIED_CONFLICT_ADVICE =
  'A copied conflict has no version, and its path has changed between two listings. ' +
  'To force it, pass the listed objects themselves, or the path';

/** What the `force` option names. */
export interface ForceList {
  /** Overwritten whatever they hold. */
  readonly paths: (string | SelectionItem)[];
  /** By path, the version that may be overwritten. */
  readonly versions: Map<string, string>;
  /** The paths of the conflicts that came without a version. */
  readonly unversioned: Set<string>;
}

/** The versions of the conflicts that one set of held changes has reported. */
export class ConflictVersions {
  /**
   * By path, the version reported since its last commit or discard, or `AMBIGUOUS` if there were
   * several. A copy such as `{ ...conflict }` has lost its version, and may be of any of those.
   */
  readonly #reported = new Map<string, string>();

  /** Gives each conflict the present version at its path. */
  *attach(conflicts: readonly Conflict[], parts: PlanParts): Task {
    if (conflicts.length === 0) return;
    const versionAt = versionsIn(parts);
    for (const conflict of conflicts) {
      const { path, reason } = conflict;
      const version = yield* versionAt(path);
      // Not enumerable, so that a conflict still equals `{ path, reason }`.
      Object.defineProperties(conflict, {
        version: { value: version, configurable: true },
        toJSON: { value: () => ({ path, reason, version }), configurable: true },
      });
      const isOnlyVersion = (this.#reported.get(path) ?? version) === version;
      this.#reported.set(path, isOnlyVersion ? version : AMBIGUOUS);
    }
  }

  /** The conflicts of a task's error can be forced like those of `conflicts()`. */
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

  /** A conflict without a version gets the reported one. If there is none, it counts as a path. */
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

  /** After a commit or a discard: forgets the paths on which no remaining change depends. */
  keepOnlyFor(remaining: readonly Plan[]): void {
    if (this.#reported.size === 0) return;
    const roots = remaining.flatMap((plan) => plan.roots);
    const changed = new Set(remaining.flatMap(dependedOnPathsOf));
    const withParents = withAncestors(changed, roots);
    for (const path of this.#reported.keys()) {
      if (!withParents.has(path) && !isAtOrBelow(changed, path, roots)) this.#reported.delete(path);
    }
  }
}

function dependedOnPathsOf(plan: Plan): string[] {
  const sources = plan.steps.flatMap((step) => sourceOf(step)?.path ?? []);
  return [...touchedPathsOf(plan), ...sources];
}

/** An uncaught error prints its stack, which repeats the message. */
function appendToMessage(error: Error, sentence: string): void {
  const message = `${error.message}. ${sentence}`;
  error.stack = error.stack?.replace(error.message, () => message);
  error.message = message;
}
