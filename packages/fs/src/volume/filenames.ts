// Names that a drive cannot hold, and how to say so.
import { windowsNameProblem } from '../path/path-syntax.ts';
import type { Capabilities } from '../port/capabilities.ts';
import { FileSystemError } from '../port/errors.ts';

/** What the drives of Windows forbid, the strictest that are in use. */
// eslint-disable-next-line no-control-regex
const OFTEN_FORBIDDEN = /["*:<>?\\|\0-\x1f]/;

/** Why a drive is declared not to hold a name, if it is. */
export function filenameProblem(name: string, drive: Capabilities) {
  const { forbiddenCharacters, unicodeNames, windowsNames } = drive;
  const misread = windowsNames && name.split('/').map(windowsNameProblem).find(Boolean);
  if (misread) return cannotStore(misread);
  if (unicodeNames && !name.isWellFormed()) return cannotStore('a name that is not valid UTF-8');
  const odd = forbiddenCharacters && [...name].find((each) => forbiddenCharacters.includes(each));
  return odd
    ? cannotStore(`a name with ${odd < ' ' ? 'a control character' : `'${odd}'`}`)
    : undefined;
}

/** A drive that declares nothing refuses such a name with whatever error its driver likes. */
export function asFilenameError(error: FileSystemError, name: string): FileSystemError {
  const { code, operation, path } = error;
  const givesName = operation === 'rename' || operation === 'mkdir';
  const isOdd = OFTEN_FORBIDDEN.test(name) || !name.isWellFormed();
  const isRefused = code === 'EILSEQ' || (isOdd && (code === 'ENOENT' || code === 'EINVAL'));
  if (!givesName || !isRefused) return error;
  return new FileSystemError('EINVAL', operation, path, { reason: cannotStore('this name') });
}

export function cannotStore(what: string): string {
  return `the drive cannot hold ${what}`;
}
