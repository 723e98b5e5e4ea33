// The names of temporary files, and how a later run tells stale ones from those still in use. A
// mirror uses `.treeport-RANDOM.tmp`, and a commit `COMMIT_TEMP_NAME`. Both formats must stay
// stable, since one release cleans up after another.
import { joinPath } from '../path/paths.ts';
import type { Traits } from '../port/capabilities.ts';
import type { DirectoryEntry } from '../port/port.ts';
import type { Endpoint, TaskFs } from '../task/task-fs.ts';
import { attempt, failed, type Task } from '../task/task.ts';

const TEMP_NAME = /^\.treeport-.+\.tmp$/;

/** Whether the name is that of a temporary file, which an interrupted run may have left behind. */
export function isTempName(name: string): boolean {
  return TEMP_NAME.test(name);
}

/** A pool of random numbers, refilled in bulk. */
const randoms = new Uint32Array(512);
let used = randoms.length;

/**
 * Returns unpredictable letters and digits for a temporary name, so that an attacker cannot create
 * a symlink under that name first.
 */
export function randomName(): string {
  if (used === randoms.length) {
    crypto.getRandomValues(randoms);
    used = 0;
  }
  // Numbers of 30 bits turn into text several times faster than larger ones.
  return (randoms[used++]! >>> 2).toString(36) + (randoms[used++]! >>> 2).toString(36);
}

/** Returns a random temporary path in the directory, without checking that it is free. */
export function tempPathIn(directory: string): string {
  return joinPath(directory, `.treeport-${randomName()}.tmp`);
}

/**
 * Removes a temporary file during error handling, so it never throws. Returns whether it is gone.
 */
export function* removeTempFile(io: TaskFs, path: string): Task<boolean> {
  const outcome = yield* attempt(io.unlink(path));
  return !failed(outcome) || outcome.code === 'ENOENT';
}

/**
 * `.treeport-PROCESS_REALM_COMMIT_COUNT.tmp`. A backup has `_TIME` before the dot. A file that may
 * be the only copy of a user's data ends in `.kept` instead.
 */
const COMMIT_TEMP_NAME =
  /^\.treeport-([\da-z]*)_([\da-z]+)_([\da-z]+)_[\da-z]+(?:_([\da-z]+))?\.(tmp|kept)$/i;

/** No running commit has a backup this old: backups are made only after everything is staged. */
const BACKUP_LIFETIME_MS = 60 * 60 * 1000;

/**
 * `'staged'` is new content, `'backup'` is old content for a rollback, and `'kept'` is old content
 * that is never cleaned up as stale. The recovery of a killed commit removes a `'kept'` entry only
 * if the plan accounts for all of its content.
 */
export type TempPurpose = 'staged' | 'backup' | 'kept';

/** Identifies this instance of the module. A process has one per worker thread and per build. */
let realm: string | undefined;
const activeCommits = new Set<string>();

/**
 * Generates one commit's temporary names. They identify it, so that other runs leave them alone.
 */
export class CommitTempNames {
  readonly #commit = randomName();
  #count = 0;

  constructor() {
    activeCommits.add(this.#commit);
  }

  next({ fs }: Endpoint, purpose: TempPurpose = 'staged'): string {
    const owner = `${fs.traits?.processes?.own ?? ''}_${(realm ??= randomName())}_${this.#commit}`;
    const time = purpose === 'backup' ? `_${Math.floor(nowOn(fs.traits)).toString(36)}` : '';
    const extension = purpose === 'kept' ? purpose : 'tmp';
    return `.treeport-${owner}_${(this.#count++).toString(36)}${time}.${extension}`;
  }

  owns(name: string): boolean {
    return COMMIT_TEMP_NAME.exec(name)?.[3] === this.#commit;
  }

  /** Marks the commit as ended, which makes its remaining temporary files stale. */
  release(): void {
    activeCommits.delete(this.#commit);
  }
}

function nowOn(traits: Traits | undefined): number {
  return Math.abs(traits?.now?.() ?? Date.now());
}

/**
 * Classifies a commit's temporary name; undefined for any other name. The state is `'active'` while
 * the commit runs, and afterwards the name's extension: `'tmp'` (stale) or `'kept'`. If the
 * commit's process is not visible from here, a recent backup is `'unknown'`. A staged file then
 * counts as stale: losing it only makes that commit fail and roll back.
 */
export function commitStateOf(name: string, traits: Traits | undefined) {
  const [, process, ownerRealm, commit, time, extension] = COMMIT_TEMP_NAME.exec(name) ?? [];
  if (commit === undefined) return undefined;
  const isActive =
    ownerRealm === realm ? activeCommits.has(commit) : traits?.processes?.isRunning(process!);
  if (isActive) return 'active';
  const isRecent = time !== undefined && nowOn(traits) - parseInt(time, 36) < BACKUP_LIFETIME_MS;
  return isActive === undefined && isRecent ? 'unknown' : (extension as 'tmp' | 'kept');
}

export function isCommitTempName(name: string): boolean {
  return COMMIT_TEMP_NAME.test(name);
}

/**
 * Classifies any directory entry, as `commitStateOf` does. Only `'tmp'` is stale: a `'kept'` file
 * may be the only copy of a user's data.
 */
export function tempStateOf({ name, type }: DirectoryEntry, traits?: Traits) {
  if (!name.startsWith('.treeport-')) return undefined;
  return (
    commitStateOf(name, traits) ?? (type !== 'directory' && isTempName(name) ? 'tmp' : undefined)
  );
}
