// A listed conflict carries the version of what was in the base then, as an HTTP validator does.
// `force` overwrites it only while that version is still there.
import { digester } from '../digest.ts';
import { toBytes } from '../names.ts';
import { compareText, joinPath } from '../paths.ts';
import { ConflictError } from '../plan/conflict-error.ts';
import { sourceOf, type Conflict, type Job } from '../plan/plan.ts';
import { digestOfContent } from '../plan/read-content.ts';
import type { Stat } from '../port.ts';
import { attempt, failed, type Task } from '../task/task.ts';
import type { Side } from '../transfer.ts';
import type { Located, Paths } from './selection.ts';

/** For one conflict, this much is compared by content, and the rest by its `Stat`. */
const MAX_DIGESTED_BYTES = 16 * 1024 * 1024;
const VERSION_LENGTH = 32;

type Parts = readonly { readonly job: Job }[];

/** Gives the present version at a conflict's path. */
export type VersionAt = (path: string) => Task<string>;

/** A conflict may be in any job's base, or at the source of a copy from another file system. */
export function versionsIn(parts: Parts): VersionAt {
  const jobs = parts.map(({ job }) => job);
  const bases = jobs.map(({ sides }) => sides[0]);
  const sources = new Map<string, Set<Side>>();
  for (const { plan, sides } of jobs) {
    for (const source of plan.steps.map(sourceOf)) {
      if (!source || source.side === 0) continue;
      sources.set(source.path, (sources.get(source.path) ?? new Set()).add(sides[source.side]!));
    }
  }
  return (path) => versionOf([...bases, ...(sources.get(path) ?? [])], path);
}

/** Covers all below a directory, since forcing its conflict may delete or overwrite any of that. */
function* versionOf(sides: readonly Side[], top: string): Task<string> {
  const digest = digester();
  const add = (...facts: unknown[]) => digest.add(toBytes(JSON.stringify(facts)));
  let room = MAX_DIGESTED_BYTES;

  function* contentOf(side: Side, path: string, stat: Stat): Task<unknown> {
    if (stat.etag !== undefined) return stat.etag;
    if (stat.type === 'file' && stat.size <= room) {
      room -= stat.size;
      const found = yield* attempt(digestOfContent([side], { side: 0, path, stat }));
      if (!failed(found)) return found;
    }
    return [stat.id, stat.size, stat.mtimeMs, stat.ctimeMs];
  }

  for (const side of sides) {
    const paths = [top];
    for (const path of paths) {
      const stat = yield* attempt(side.io.lstat(path));
      if (failed(stat)) add(path, stat.code);
      else if (stat.type !== 'directory') add(path, stat.mode, yield* contentOf(side, path, stat));
      else {
        const entries = yield* attempt(side.io.readdir(path));
        add(path, stat.type, failed(entries) && entries.code);
        const names = failed(entries) ? [] : entries.map(({ name }) => name).sort(compareText);
        for (const name of names) paths.push(joinPath(path, name));
      }
    }
  }
  return digest.finish().slice(0, VERSION_LENGTH);
}

/** The versions of the conflicts that one set of held changes has reported. */
export class ConflictVersions {
  /**
   * By path, the oldest version that a caller may still hold a copy of. A copy made by spreading
   * has lost its own version, and the oldest is the safe one to assume.
   */
  readonly #oldest = new Map<string, string>();
  /** The paths whose lists have been used or outdated, so that the next list takes their place. */
  readonly #spent = new Set<string>();

  /** `isNewList` is false for the error of a forced commit, which a blind retry never looks at. */
  *attach(conflicts: readonly Conflict[], parts: Parts, isNewList = true): Task {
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
      if (!this.#oldest.has(path) || (isNewList && this.#spent.delete(path)))
        this.#oldest.set(path, version);
    }
  }

  /** The conflicts of a task's error can be forced like those of `conflicts()`. */
  *attachToError<T>(task: Task<T>, parts: Parts, isNewList = true): Task<T> {
    try {
      return yield* task;
    } catch (error) {
      if (error instanceof ConflictError) yield* this.attach(error.conflicts, parts, isNewList);
      throw error;
    }
  }

  /** Divides `force` into conflicts with a known version, by path, and the rest, which are paths. */
  resolve(force: Paths) {
    const versions = new Map<string, string>();
    const paths: (string | Located)[] = [];
    for (const each of typeof force === 'string' ? [force] : force) {
      const conflict = typeof each !== 'string' && 'reason' in each && (each as Conflict);
      const version = conflict ? (conflict.version ?? this.#oldest.get(conflict.path)) : undefined;
      if (conflict && version !== undefined) versions.set(conflict.path, version);
      else paths.push(each);
    }
    for (const path of versions.keys()) if (this.#oldest.has(path)) this.#spent.add(path);
    return { paths, versions };
  }

  /** For when no change is held any more. */
  spendAll(): void {
    for (const path of this.#oldest.keys()) this.#spent.add(path);
  }
}
