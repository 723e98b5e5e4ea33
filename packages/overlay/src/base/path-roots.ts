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

/** A root of the base, and the part of a path that lies below it. */
export type RootedPath = [root: string, rest: string];

/** Tells which root of the base a path starts from. */
export class PathStarts {
  readonly #io: TaskFs;
  readonly #declared: PathSyntax | undefined;
  readonly #scope: () => unknown;
  #known = { scope: undefined as unknown, realPaths: new Map<string, string>() };

  /** The base is asked again for its working directory whenever `scope` gives another value. */
  constructor({ fs, io }: Endpoint, scope: () => unknown) {
    this.#io = io;
    this.#declared = declaredSyntax(fs);
    this.#scope = scope;
  }

  /** Undefined for a relative path. */
  *ofAbsolute(path: string): Task<RootedPath | undefined> {
    const isPlain = this.#declared !== WINDOWS_PATHS && !mayBeNonPosix(path);
    const syntax = isPlain ? POSIX_PATHS : yield* this.#syntax(path);
    return syntax === WINDOWS_PATHS ? yield* this.#onWindows(path) : split(syntax, path);
  }

  *ofRelative(path: string): Task<RootedPath> {
    const cwd = yield* this.#realPath('.');
    return (yield* this.ofAbsolute(joinPath(cwd, path))) ?? [cwd, path];
  }

  /** `C:/a` and `a\b` are ordinary names where the working directory starts with one slash. */
  *#syntax(path: string): Task<PathSyntax> {
    if (this.#declared === WINDOWS_PATHS) return WINDOWS_PATHS;
    // A wrapper may pass its base's traits on, and yet show other roots.
    const cwd = yield* attempt(this.#realPath('.'));
    return syntaxOfRealPath(failed(cwd) ? path : cwd);
  }

  /** `d:/`, `/` and a mapped drive may all be one root, so the base says what each stands for. */
  *#onWindows(given: string): Task<RootedPath | undefined> {
    const path = WINDOWS_PATHS.normalize(given);
    const start = WINDOWS_PATHS.startOf(path);
    if (start === undefined) return undefined;
    const real = joinPath(yield* this.#realPath(start), path.slice(start.length));
    return split(WINDOWS_PATHS, WINDOWS_PATHS.normalize(real));
  }

  *#realPath(start: string): Task<string> {
    const scope = this.#scope();
    if (this.#known.scope !== scope) this.#known = { scope, realPaths: new Map() };
    const { realPaths } = this.#known;
    const path = realPaths.get(start) ?? (yield* this.#io.realpath(start));
    realPaths.set(start, path);
    return path;
  }
}

function split(syntax: PathSyntax, path: string): RootedPath | undefined {
  const root = syntax.rootOf(path);
  return root === undefined ? undefined : [root, path.slice(root.length)];
}
