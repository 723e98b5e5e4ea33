import {
  attempt,
  failed,
  foldName,
  joinPath,
  runSync,
  TreeportError,
  trimSlashes,
  type Task,
} from '@treeport/fs';
import {
  compileIgnoreRules,
  ignoreLinesOf,
  lintIgnoreLine,
  PatternError,
  trimLine,
  withLiteralBrackets,
  type IgnoreRules,
  type PatternDiagnostic,
  type PatternRoot,
} from '@treeport/glob';

/** Lines in the syntax of .gitignore. One string may hold many. */
type PathPatterns = string | readonly string[];

const MAX_CACHED_PATHS = 4096;
/** HFS+ and ext4's case folding skip these in a name. */
const INVISIBLE = /\p{Default_Ignorable_Code_Point}/gu;
/** FAT and Windows drop these from the end of a name. */
const TRAILING_DOTS_AND_SPACES = /([^/. ])[. ]+(?=\/|$)/g;

/**
 * The paths that some patterns name, and all below them, in every spelling that a storage may take
 * for the same. Most storages cannot say whether they ignore case, so all are taken to.
 */
export class PathSet {
  readonly #option: string;
  readonly #lines: readonly string[];
  #exact!: IgnoreRules;
  #folded!: IgnoreRules;
  readonly #directoryCache = new Map<string, boolean>();
  readonly #fileCache = new Map<string, boolean>();

  private constructor(option: string, lines: readonly string[]) {
    this.#option = option;
    this.#lines = lines;
    runSync(this.compile([]));
  }

  /** Undefined where there is no pattern. Throws for a fault that shows without the root. */
  static of(option: string, patterns: PathPatterns = []): PathSet | undefined {
    const lines = ignoreLinesOf(patterns).filter(
      (line) => trimLine(line) !== '' && !line.startsWith('#'),
    );
    return lines.length > 0 ? new PathSet(option, lines) : undefined;
  }

  /** Lints the patterns against the root, if one is given, and adds what else they may mean. */
  *compile(roots: PatternRoot[]): Task {
    try {
      const lines: string[] = [];
      for (const line of this.#lines)
        lines.push(line, ...(yield* alternativePatterns(this.#option, line, roots)));
      this.#exact = compileIgnoreRules(lines);
      this.#folded = compileIgnoreRules(lines.map(fold), { ignoresCase: true });
      this.#directoryCache.clear();
      this.#fileCache.clear();
    } catch (error) {
      if (!(error instanceof PatternError)) throw error;
      throw new TreeportError('PATTERN_TOO_COMPLEX', `confineFs: ${error.message}`);
    }
  }

  /** Takes a real path of the sandbox. The root is in no set. */
  has(path: string, isDirectory: boolean): boolean {
    if (path.length <= 1) return false;
    const cache = isDirectory ? this.#directoryCache : this.#fileCache;
    let isMatch = cache.get(path);
    if (isMatch === undefined) {
      isMatch = this.#matches(path, isDirectory);
      if (cache.size >= MAX_CACHED_PATHS) cache.clear();
      cache.set(path, isMatch);
    }
    return isMatch;
  }

  #matches(path: string, isDirectory: boolean): boolean {
    if (this.has(path.slice(0, path.lastIndexOf('/')), true)) return true;
    const relative = path.slice(1);
    const folded = fold(relative);
    const trimmed = /[. ](?:\/|$)/.test(folded)
      ? folded.replace(TRAILING_DOTS_AND_SPACES, '$1')
      : folded;
    return Boolean(
      this.#exact(relative, isDirectory) ||
      this.#folded(folded, isDirectory) ||
      (trimmed !== folded && this.#folded(trimmed, isDirectory)),
    );
  }
}

function fold(text: string): string {
  return foldName(text.replace(INVISIBLE, ''));
}

/**
 * What a line may also mean, such as `/.env` for the file's path on the host. A sandbox cannot wait for
 * evidence as a run does, so it protects every reading, and throws where it has none to rely on.
 */
function* alternativePatterns(option: string, line: string, roots: PatternRoot[]): Task<string[]> {
  const diagnostic = /^!?\/?\.\.(?:\/|$)/.test(trimLine(line))
    ? LEAVES_ROOT
    : ((yield* lintIgnoreLine(line, roots)) ?? (yield* lintAsHostPath(line, roots)));
  const sign = line.startsWith('!') ? '!' : '';
  if (!diagnostic) return !sign && (yield* isRootItself(line, roots)) ? ['*'] : [];
  // `mysite/*.py` is sound in a root `mysite` that has a child of that name. So is `/app/x` in `/app`.
  const isBelowChild = yield* rootHas(roots, diagnostic.firstName);
  if (isBelowChild && !(diagnostic.isEvident && diagnostic.isHostPath && hasNestedRoot(roots)))
    return [];
  if (diagnostic.isEvident && !diagnostic.isHostPath) {
    const certain = diagnostic.suggestions.find(({ isCertain }) => isCertain)?.patterns;
    const corrected = certain?.map((each) => JSON.stringify(sign + each)).join(', ');
    const advice = corrected ? `write ${corrected}` : diagnostic.advice;
    const message = `confineFs: the pattern ${JSON.stringify(trimLine(line))} of "${option}" ${diagnostic.problem}; ${advice}`;
    throw new TreeportError('INVALID_OPTIONS', message);
  }
  // A guess may protect more, but never less: no exception is added.
  return (sign ? [] : diagnostic.suggestions)
    .flatMap(({ patterns, isSuffix }) => (isSuffix ? [] : patterns))
    .filter((pattern) => !pattern.startsWith('!'))
    .flatMap((pattern) => [pattern, withLiteralBrackets(pattern)]);
}

/** `/app` in the root `/app`. The linter takes that for a child's name, which it is only if there is one. */
function* isRootItself(line: string, roots: PatternRoot[]): Task<boolean> {
  const path = trimSlashes(line.trim());
  return path === roots[0]?.realPath && !(yield* rootHas(roots, path.slice(1)));
}

/** Whether the root's path has several names, which no pattern repeats by chance. */
function hasNestedRoot([root]: PatternRoot[]): boolean {
  return (root?.realPath ?? '').lastIndexOf('/') > 0;
}

/** A tool that writes to `/home/u/app/x` in the sandbox must not make that path look sound. */
function* lintAsHostPath(line: string, roots: PatternRoot[]): Task<PatternDiagnostic | undefined> {
  const diagnostic = yield* lintIgnoreLine(line, roots, []);
  return diagnostic?.isHostPath && diagnostic.isEvident ? diagnostic : undefined;
}

const LEAVES_ROOT: PatternDiagnostic = {
  problem: 'leads out of the root',
  suggestions: [],
  isEvident: true,
  advice: 'give the path below the root, or drop it',
};

function* rootHas([root]: PatternRoot[], name: string | undefined): Task<boolean> {
  if (!root || name === undefined) return false;
  return !failed(yield* attempt(root.io.lstat(joinPath(root.path, name))));
}
