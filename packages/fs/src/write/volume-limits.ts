// Predicts from a volume's `Capabilities` how it will treat a mode, a file name or an inode number,
// so that a dry run and a comparison agree with what a real write would do.
import { windowsNameProblem } from '../path/path-syntax.ts';
import { ALL_MODE_BITS, type Capabilities } from '../port/capabilities.ts';
import { FileSystemError } from '../port/errors.ts';
import type { EntryType, Stat } from '../port/port.ts';
import { deviceOf, statWith } from '../port/stat.ts';
import { capabilitiesAt, type TaskFs } from '../task/task-fs.ts';
import type { Task } from '../task/task.ts';

const OWNER_WRITE = 0o200;

/** Windows stores one mode bit: whether a file is read-only. */
export const WINDOWS_MODES: Capabilities = { modeBits: OWNER_WRITE, windowsModes: true };

/** The mode bits that the volume stores for this type of entry. */
export function modeBitsFor(capabilities: Capabilities, type: EntryType): number {
  return capabilities.windowsModes && type !== 'file'
    ? 0
    : (capabilities.modeBits ?? ALL_MODE_BITS);
}

/**
 * The mode that an entry reports after a chmod to `wanted`. Unstored bits come from `otherwise`.
 */
export function storedMode(
  capabilities: Capabilities,
  type: EntryType,
  wanted: number,
  otherwise: number,
) {
  if (capabilities.windowsModes) return windowsMode(type, wanted);
  const { modeBits } = capabilities;
  return modeBits === undefined ? wanted : (wanted & modeBits) | (otherwise & ~modeBits);
}

export function windowsMode(type: EntryType, mode: number): number {
  if (type === 'directory' || type === 'symlink') return 0o777;
  return isReadOnly(mode) ? 0o444 : 0o666;
}

export function isReadOnly(mode: number): boolean {
  return (mode & OWNER_WRITE) === 0;
}

/** The characters that Windows volumes forbid, which is the strictest rule in common use. */
// eslint-disable-next-line no-control-regex
const OFTEN_FORBIDDEN = /["*:<>?\\|\0-\x1f]/;

/** Explains why the volume cannot store this name. Undefined if nothing is declared against it. */
export function filenameProblem(name: string, capabilities: Capabilities) {
  const { forbiddenCharacters, unicodeNames, windowsNames } = capabilities;
  const problem = windowsNames && name.split('/').map(windowsNameProblem).find(Boolean);
  if (problem) return cannotStore(problem);
  if (unicodeNames && !name.isWellFormed()) return cannotStore('a name that is not valid UTF-8');
  const forbidden =
    forbiddenCharacters && [...name].find((each) => forbiddenCharacters.includes(each));
  return forbidden
    ? cannotStore(`a name with ${forbidden < ' ' ? 'a control character' : `'${forbidden}'`}`)
    : undefined;
}

/**
 * Rewrites an error that an illegal name probably caused. A volume that declares no limits rejects
 * such a name with whichever errno its driver picks, such as `ENOENT`.
 */
export function asFilenameError(error: FileSystemError, name: string): FileSystemError {
  const { code, operation, path } = error;
  const givesName = operation === 'rename' || operation === 'mkdir';
  const isOdd = OFTEN_FORBIDDEN.test(name) || !name.isWellFormed();
  const isRefused = code === 'EILSEQ' || (isOdd && (code === 'ENOENT' || code === 'EINVAL'));
  if (!givesName || !isRefused) return error;
  return new FileSystemError('EINVAL', operation, path, { reason: cannotStore('this name') });
}

/** The reason for an error. Messages for users say "drive" for a volume. */
export function cannotStore(what: string): string {
  return `the drive cannot hold ${what}`;
}

/**
 * Returns `now` with the id of `before` if the volume's inode numbers are unstable, as on FAT, so
 * that a changed id alone is not mistaken for a replaced file.
 */
export function* withStableInode(io: TaskFs, path: string, before: Stat, now: Stat): Task<Stat> {
  if (before.id === now.id || before.type !== now.type || deviceOf(before) !== deviceOf(now))
    return now;
  const { stableIds } = yield* capabilitiesAt(io, path);
  return stableIds === false ? statWith(now, { id: before.id }) : now;
}
