// The one place that knows how Windows spells a path. A path that comes from outside is respelt
// here, and from then on `paths.ts` can take it apart at its slashes.
import type { Capabilities } from '../port/capabilities.ts';
import type { FileSystem } from '../port/port.ts';
import type { TaskFs } from '../task/task-fs.ts';
import { attempt, failed, type Task } from '../task/task.ts';
import { NON_POSIX_ROOT } from './paths.ts';

export interface PathSyntax {
  /** The same place, spelt with `/`, and so that a name can be joined to it or cut from it. */
  normalize(path: string): string;
  /** The root that a path, once spelt, starts with. Undefined for a relative path. */
  rootOf(path: string): string | undefined;
  /** Its root, or else the working directory of a drive, such as `D:.`, if it starts there. */
  startOf(path: string): string | undefined;
  /** What no drive with such paths can hold. */
  readonly limits: Capabilities;
}

export const POSIX_PATHS: PathSyntax = {
  normalize: (path) => path,
  rootOf: (path) => (path.startsWith('/') ? '/' : undefined),
  startOf(path) {
    return this.rootOf(path);
  },
  limits: {},
};

/** For a storage whose real paths start like `s3://`. */
const SCHEME_PATHS: PathSyntax = {
  ...POSIX_PATHS,
  rootOf: (path) => NON_POSIX_ROOT.exec(path)?.[0] ?? POSIX_PATHS.rootOf(path),
};

/** A drive, a share, or the root of the current drive. */
const WINDOWS_ROOT = /^(?:[a-z]:\/|\/\/[^/]+\/[^/]+\/?|\/)/i;
/** `D:` and `D:a` start from that drive's own working directory. */
const DRIVE_RELATIVE = /^[a-z]:(?!\/)/i;
const DEVICE = /^(?:con|prn|aux|nul|(?:com|lpt)[1-9¹²³]|conin\$|conout\$) *(?:\.|$)/i;

export const WINDOWS_PATHS: PathSyntax = {
  normalize(given) {
    const path = given
      .replaceAll('\\', '/')
      .replace(/^\/\/[?.]\/(?=[a-z]:\/)/i, '')
      .replace(/^\/\/[?.]\/UNC\//i, '//');
    const drive = DRIVE_RELATIVE.exec(path)?.[0];
    const start = drive ?? this.rootOf(path) ?? '';
    const rest = path.slice(start.length);
    // Windows takes `..` out as text, before it looks at any name.
    const hasDots = /(?:^|\/)\.\.(?:\/|$)/.test(rest);
    if (!drive && !hasDots) return path;
    const names = lexicalSegments(rest, start !== '' && !drive);
    if (names.length > 0 && rest.endsWith('/')) names.push('');
    // Joined to a name, a bare `D:` would turn into the drive's root.
    return drive ? [`${drive}.`, ...names].join('/') : start + names.join('/') || '.';
  },
  rootOf: (path) => WINDOWS_ROOT.exec(path)?.[0],
  startOf: (path) =>
    DRIVE_RELATIVE.test(path) ? path.slice(0, 'D:.'.length) : WINDOWS_ROOT.exec(path)?.[0],
  limits: {
    forbiddenCharacters: `"*:<>?\\|${String.fromCharCode(...Array(32).keys())}`,
    windowsNames: true,
  },
};

/** The names of a path, with `.` and `..` taken out as text. */
export function lexicalSegments(path: string, startsAtRoot: boolean): string[] {
  const names: string[] = [];
  for (const name of path.split('/')) {
    if (name === '' || name === '.') continue;
    if (name === '..' && names.length > 0 && names.at(-1) !== '..') names.pop();
    else if (name !== '..' || !startsAtRoot) names.push(name);
  }
  return names;
}

/**
 * FAT and NTFS give a file a second name such as `ENV~1`, which no listing shows. Samba and wine
 * put a hash in place of the number.
 */
export const SHORT_NAME = /~[^./]/;

/** What kind of name this is, if Windows would read it as anything but one plain name. */
export function windowsNameProblem(name: string): string | undefined {
  const sign = /[\\:]/.exec(name)?.[0];
  if (sign) return `a name with '${sign}'`;
  if (/[. ]$/.test(name)) return 'a name that ends in a dot or a blank';
  return DEVICE.test(name) ? 'the name of a device' : undefined;
}

/** Whether it is worth finding out the syntax: any other path is spelt alike in all of them. */
export function mayBeNonPosix(path: string): boolean {
  return /^\/\/|[:\\]/.test(path);
}

export function syntaxOfRealPath(path: string): PathSyntax {
  if (path[0] === '/' && path[1] !== '/') return POSIX_PATHS;
  return /^(?:[a-z]:|[/\\])[/\\]/i.test(path) ? WINDOWS_PATHS : SCHEME_PATHS;
}

export function isRealRoot(path: string): boolean {
  return syntaxOfRealPath(path).rootOf(path) === path;
}

export function declaredSyntax(fs: Pick<FileSystem, 'traits'> | undefined): PathSyntax | undefined {
  const name = fs?.traits?.pathSyntax;
  return name && (name === 'windows' ? WINDOWS_PATHS : POSIX_PATHS);
}

export interface PathEndpoint {
  readonly fs?: FileSystem;
  readonly io: Pick<TaskFs, 'realpath'>;
}

/** What the adapter declares, or else what its working directory shows. */
export function* syntaxOf({ fs, io }: PathEndpoint): Task<PathSyntax> {
  const declared = declaredSyntax(fs);
  if (declared) return declared;
  const workingDirectory = yield* attempt(io.realpath('.'));
  return failed(workingDirectory) ? POSIX_PATHS : syntaxOfRealPath(workingDirectory);
}

/** A path as the user gave it, made fit to be joined and split. */
export function* normalizePath(endpoint: PathEndpoint, path: string): Task<string> {
  const syntax = mayBeNonPosix(path) ? yield* syntaxOf(endpoint) : declaredSyntax(endpoint.fs);
  return syntax?.normalize(path) ?? path;
}

/** Whether a path is where others start from, and has no parent: a drive, a share or a scheme. */
export function* isRoot(endpoint: PathEndpoint, path: string): Task<boolean> {
  return mayBeNonPosix(path) && isBareRoot(yield* syntaxOf(endpoint), path);
}

/** Whether a path ends in the name of an entry, unlike a root, a drive, `.` and `..`. */
export function endsInName(syntax: PathSyntax, given: string): boolean {
  const separator = syntax === WINDOWS_PATHS ? /[/\\]|(?<=^[a-z]:)/i : '/';
  const last = given.split(separator).findLast((name) => name !== '');
  return last !== undefined && last !== '.' && last !== '..' && !isBareRoot(syntax, given);
}

function isBareRoot(syntax: PathSyntax, given: string): boolean {
  const path = syntax.normalize(given);
  return !/[^/]/.test(path.slice(syntax.startOf(path)?.length));
}
