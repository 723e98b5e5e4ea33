// POSIX, Windows and URL-scheme path syntax. A user's path is normalized here to use `/`, so that
// the rest of the library can split it with `paths.ts`.
import type { Capabilities } from '../port/capabilities.ts';
import type { FileSystem } from '../port/port.ts';
import type { TaskFs } from '../task/task-fs.ts';
import { attempt, failed, type Task } from '../task/task.ts';
import { NON_POSIX_ROOT } from './paths.ts';

/** The rules of one path syntax. */
export interface PathSyntax {
  /** An equivalent path that uses `/`, and to which `joinPath` and `parentPath` can be applied. */
  normalize(path: string): string;
  /** The root of a normalized path, or undefined for a relative path. */
  rootOf(path: string): string | undefined;
  /**
   * As `rootOf`, but returns `D:.` for a path that is relative to that drive's working directory.
   */
  startOf(path: string): string | undefined;
  /** Restrictions on names that hold on every volume with this syntax. */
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

/** For a file system whose real paths start with a scheme, such as `s3://`. */
const SCHEME_PATHS: PathSyntax = {
  ...POSIX_PATHS,
  rootOf: (path) => NON_POSIX_ROOT.exec(path)?.[0] ?? POSIX_PATHS.rootOf(path),
};

/** A drive, a share, or the root of the current drive. */
const WINDOWS_ROOT = /^(?:[a-z]:\/|\/\/[^/]+\/[^/]+\/?|\/)/i;
/** `D:` and `D:a` start from that drive's own working directory. */
const DRIVE_RELATIVE = /^[a-z]:(?!\/)/i;
/** The reserved device names, which stay reserved with an extension: `NUL`, `nul.txt`. */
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
    // Windows collapses `..` lexically, before it resolves any symlink.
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

/** The components of a path, with `.` and `..` collapsed lexically. */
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
 * Matches a possible 8.3 short name such as `ENV~1`: an alias on FAT and NTFS that no listing
 * shows. Samba and wine put a hash in place of the number.
 */
export const SHORT_NAME = /~[^./]/;

/** Describes why Windows would not treat this as one ordinary name. Undefined if it would. */
export function windowsNameProblem(name: string): string | undefined {
  const sign = /[\\:]/.exec(name)?.[0];
  if (sign) return `a name with '${sign}'`;
  if (/[. ]$/.test(name)) return 'a name that ends in a dot or a blank';
  return DEVICE.test(name) ? 'the name of a device' : undefined;
}

/** Whether the path's meaning depends on the syntax. If not, callers can skip detecting it. */
export function mayBeNonPosix(path: string): boolean {
  return /^\/\/|[:\\]/.test(path);
}

/** Infers the syntax from the start of a real path. */
export function syntaxOfRealPath(path: string): PathSyntax {
  if (path[0] === '/' && path[1] !== '/') return POSIX_PATHS;
  return /^(?:[a-z]:|[/\\])[/\\]/i.test(path) ? WINDOWS_PATHS : SCHEME_PATHS;
}

export function isRealRoot(path: string): boolean {
  return syntaxOfRealPath(path).rootOf(path) === path;
}

/** The syntax that `traits.pathSyntax` names, if any. */
export function declaredSyntax(fs: Pick<FileSystem, 'traits'> | undefined): PathSyntax | undefined {
  const name = fs?.traits?.pathSyntax;
  return name && (name === 'windows' ? WINDOWS_PATHS : POSIX_PATHS);
}

export interface PathEndpoint {
  readonly fs?: FileSystem;
  readonly io: Pick<TaskFs, 'realpath'>;
}

/** The declared syntax, or else the one that the working directory's real path implies. */
export function* syntaxOf({ fs, io }: PathEndpoint): Task<PathSyntax> {
  const declared = declaredSyntax(fs);
  if (declared) return declared;
  const workingDirectory = yield* attempt(io.realpath('.'));
  return failed(workingDirectory) ? POSIX_PATHS : syntaxOfRealPath(workingDirectory);
}

/** Normalizes a user's path in the endpoint's syntax. */
export function* normalizePath(endpoint: PathEndpoint, path: string): Task<string> {
  const syntax = mayBeNonPosix(path) ? yield* syntaxOf(endpoint) : declaredSyntax(endpoint.fs);
  return syntax?.normalize(path) ?? path;
}

/** Whether a path is a bare drive, UNC share or scheme. It is false for `/`. */
export function* isRoot(endpoint: PathEndpoint, path: string): Task<boolean> {
  return mayBeNonPosix(path) && isBareRoot(yield* syntaxOf(endpoint), path);
}

/** Whether a path ends in an entry's name, unlike a root, a drive, `.` and `..`. */
export function endsInName(syntax: PathSyntax, given: string): boolean {
  const separator = syntax === WINDOWS_PATHS ? /[/\\]|(?<=^[a-z]:)/i : '/';
  const last = given.split(separator).findLast((name) => name !== '');
  return last !== undefined && last !== '.' && last !== '..' && !isBareRoot(syntax, given);
}

function isBareRoot(syntax: PathSyntax, given: string): boolean {
  const path = syntax.normalize(given);
  return !/[^/]/.test(path.slice(syntax.startOf(path)?.length));
}
