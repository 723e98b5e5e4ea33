// Splits a caller's path into a root of the base (`/`, `C:/`, `//host/share/`) and the rest, taking
// account of the base's working directory and path syntax.
import {
  attempt,
  declaredSyntax,
  failed,
  joinPath,
  mayBeNonPosix,
  POSIX_PATHS,
  syntaxOfRealPath,
  WINDOWS_PATHS,
  type Endpoint,
  type PathSyntax,
  type Task,
  type TaskFs,
} from '@treeport/fs';

/** A root of the base, and the part of a path below it. */
type RootedPath = [root: string, rest: string];

/** Finds the root from which a path is resolved. */
export class PathRoots {
  readonly #io: TaskFs;
  readonly #declaredSyntax: PathSyntax | undefined;
  readonly #cacheKey: () => unknown;
  #cache = { scope: undefined as unknown, realPaths: new Map<string, string>() };

  /** Real paths, such as the working directory's, are cached while `cacheKey()` stays the same. */
  constructor({ fs, io }: Endpoint, cacheKey: () => unknown) {
    this.#io = io;
    this.#declaredSyntax = declaredSyntax(fs);
    this.#cacheKey = cacheKey;
  }

  /** Returns undefined for a relative path. */
  *splitAbsolute(path: string): Task<RootedPath | undefined> {
    const isPlain = this.#declaredSyntax !== WINDOWS_PATHS && !mayBeNonPosix(path);
    const syntax = isPlain ? POSIX_PATHS : yield* this.#detectSyntax(path);
    return syntax === WINDOWS_PATHS
      ? yield* this.#splitWindowsPath(path)
      : splitAtRoot(syntax, path);
  }

  *splitRelative(path: string): Task<RootedPath> {
    const cwd = yield* this.#realPath('.');
    return (yield* this.splitAbsolute(joinPath(cwd, path))) ?? [cwd, path];
  }

  /**
   * Detects the syntax from the working directory. On POSIX, `C:/a` and `a\b` are relative paths.
   */
  *#detectSyntax(path: string): Task<PathSyntax> {
    if (this.#declaredSyntax === WINDOWS_PATHS) return WINDOWS_PATHS;
    // A wrapper may pass on its base's `pathSyntax` trait and yet have other roots.
    const cwd = yield* attempt(this.#realPath('.'));
    return syntaxOfRealPath(failed(cwd) ? path : cwd);
  }

  /** `d:/`, `/` and a mapped drive may all be one root, so the base's `realpath` normalizes it. */
  *#splitWindowsPath(rawPath: string): Task<RootedPath | undefined> {
    const path = WINDOWS_PATHS.normalize(rawPath);
    const start = WINDOWS_PATHS.startOf(path);
    if (start === undefined) return undefined;
    const real = joinPath(yield* this.#realPath(start), path.slice(start.length));
    return splitAtRoot(WINDOWS_PATHS, WINDOWS_PATHS.normalize(real));
  }

  *#realPath(start: string): Task<string> {
    const cacheKey = this.#cacheKey();
    if (this.#cache.scope !== cacheKey) this.#cache = { scope: cacheKey, realPaths: new Map() };
    const { realPaths } = this.#cache;
    const path = realPaths.get(start) ?? (yield* this.#io.realpath(start));
    realPaths.set(start, path);
    return path;
  }
}

function splitAtRoot(syntax: PathSyntax, path: string): RootedPath | undefined {
  const root = syntax.rootOf(path);
  return root === undefined ? undefined : [root, path.slice(root.length)];
}
