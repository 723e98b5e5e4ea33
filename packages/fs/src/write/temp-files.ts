import { joinPath } from '../path/paths.ts';
import type { Traits } from '../port/capabilities.ts';
import type { DirectoryEntry } from '../port/port.ts';
import type { Endpoint, TaskFs } from '../task/task-fs.ts';
import { attempt, failed, type Task } from '../task/task.ts';

const TEMP_NAME = /^\.treeport-.+\.tmp$/;

/** Whether the name is one that an interrupted run may have left behind. */
export function isTempName(name: string): boolean {
  return TEMP_NAME.test(name);
}

const randoms = new Uint32Array(512);
let used = randoms.length;

/** Letters and digits that no one can guess in order to put a link there first. */
export function randomName(): string {
  if (used === randoms.length) {
    crypto.getRandomValues(randoms);
    used = 0;
  }
  // Numbers of 30 bits turn into text several times faster than larger ones.
  return (randoms[used++]! >>> 2).toString(36) + (randoms[used++]! >>> 2).toString(36);
}

/** A fresh name in the directory. */
export function tempPathIn(directory: string): string {
  return joinPath(directory, `.treeport-${randomName()}.tmp`);
}

/** Removes a temporary file while another error is on its way, so it adds none of its own. */
export function* removeTempFile(io: TaskFs, path: string): Task<boolean> {
  const outcome = yield* attempt(io.unlink(path));
  return !failed(outcome) || outcome.code === 'ENOENT';
}

/**
 * `.treeport-PROCESS_REALM_COMMIT_COUNT.tmp`, with `_TIME` before the dot for a spare, or `.kept`
 * for what may be the only copy of something.
 */
const COMMIT_TEMP_NAME =
  /^\.treeport-([\da-z]*)_([\da-z]+)_([\da-z]+)_[\da-z]+(?:_([\da-z]+))?\.(tmp|kept)$/i;

/** No commit needs a spare for this long: they are made only once all is staged. */
const BACKUP_LIFETIME_MS = 60 * 60 * 1000;

/** What is new is `'staged'`. What is old is a `'spare'` for a rollback, or else `'kept'` for good. */
export type TempPurpose = 'staged' | 'spare' | 'kept';

/** A process may hold several copies of this module, as its worker threads do. */
let realm: string | undefined;
const activeCommits = new Set<string>();

/** The temporary names of one commit. They say who made them, so that no other run takes them away. */
export class CommitTempNames {
  readonly #commit = randomName();
  #count = 0;

  constructor() {
    activeCommits.add(this.#commit);
  }

  next({ fs }: Endpoint, purpose: TempPurpose = 'staged'): string {
    const owner = `${fs.traits?.processes?.own ?? ''}_${(realm ??= randomName())}_${this.#commit}`;
    const time = purpose === 'spare' ? `_${Math.floor(nowOn(fs.traits)).toString(36)}` : '';
    const extension = purpose === 'kept' ? purpose : 'tmp';
    return `.treeport-${owner}_${(this.#count++).toString(36)}${time}.${extension}`;
  }

  owns(name: string): boolean {
    return COMMIT_TEMP_NAME.exec(name)?.[3] === this.#commit;
  }

  release(): void {
    activeCommits.delete(this.#commit);
  }
}

function nowOn(traits: Traits | undefined): number {
  return Math.abs(traits?.now?.() ?? Date.now());
}

/**
 * What a commit that made this name is to another run: at work, or gone and leaving this kind of
 * name. Where that cannot be known, a recent spare is `'in doubt'`. What is staged then counts as
 * left, since a commit that misses it only fails and is taken back.
 */
export function commitStateOf(name: string, traits: Traits | undefined) {
  const [, process, ownerRealm, commit, time, extension] = COMMIT_TEMP_NAME.exec(name) ?? [];
  if (commit === undefined) return undefined;
  const isActive =
    ownerRealm === realm ? activeCommits.has(commit) : traits?.processes?.isRunning(process!);
  if (isActive) return 'at work';
  const isRecent = time !== undefined && nowOn(traits) - parseInt(time, 36) < BACKUP_LIFETIME_MS;
  return isActive === undefined && isRecent ? 'in doubt' : (extension as 'tmp' | 'kept');
}

export function isCommitTempName(name: string): boolean {
  return COMMIT_TEMP_NAME.test(name);
}

/**
 * What an entry is to a run that finds it. A killed run's `'tmp'` is to be cleared, and all else
 * must stay: what a commit has `'kept'` may be the only copy.
 */
export function tempStateOf({ name, type }: DirectoryEntry, traits?: Traits) {
  if (!name.startsWith('.treeport-')) return undefined;
  return (
    commitStateOf(name, traits) ?? (type !== 'directory' && isTempName(name) ? 'tmp' : undefined)
  );
}
