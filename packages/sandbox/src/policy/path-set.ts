// Compiles and lints the patterns of one `hide` or `readOnly` option, and matches paths against
// them.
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
  trimIgnoreLine,
  withLiteralBrackets,
  type IgnoreRules,
  type PatternDiagnostic,
  type PatternRoot,
} from '@treeport/glob';

/** Lines in .gitignore syntax. One string may contain several lines. */
type PathPatterns = string | readonly string[];

const MAX_CACHED_PATHS = 4096;
/** HFS+ and ext4's case folding ignore these characters in a name. */
const INVISIBLE = /\p{Default_Ignorable_Code_Point}/gu;
/** FAT and Windows drop these from the end of a name. */
const TRAILING_DOTS_AND_SPACES = /([^/. ])[. ]+(?=\/|$)/g;

/**
 * The paths that some patterns match, everything below them, and all their case variants. Most file
 * systems cannot report whether they ignore case, so all are assumed to.
 */
export class PathSet {
  /** The option's name, for error messages. */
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

  /**
   * Returns undefined if there are no patterns. Throws for a mistake that is evident without
   * knowing the root, such as `../x`.
   */
  static of(option: string, patterns: PathPatterns = []): PathSet | undefined {
    const lines = ignoreLinesOf(patterns).filter(
      (line) => trimIgnoreLine(line) !== '' && !line.startsWith('#'),
    );
    return lines.length > 0 ? new PathSet(option, lines) : undefined;
  }

  /**
   * Lints the patterns, against the root if one is given, and compiles them together with their
   * `alternativePatterns`.
   */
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

  /** Whether a real path of the sandbox is in the set. The root never is. */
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
 * Returns what else a line may have been meant as, such as `/.env` for `/home/u/app/.env` in the
 * root `/home/u/app`. A sandbox cannot wait to see whether a pattern matches anything, so it
 * protects every plausible meaning. Throws `INVALID_OPTIONS` for a line that is clearly mistaken.
 */
function* alternativePatterns(option: string, line: string, roots: PatternRoot[]): Task<string[]> {
  const diagnostic = /^!?\/?\.\.(?:\/|$)/.test(trimIgnoreLine(line))
    ? LEAVES_ROOT
    : ((yield* lintIgnoreLine(line, roots)) ?? (yield* lintAsHostPath(line, roots)));
  const sign = line.startsWith('!') ? '!' : '';
  if (!diagnostic) return !sign && (yield* isRootItself(line, roots)) ? ['*'] : [];
  // `mysite/*.py` is valid in a root `mysite` that has a child of that name. So is `/app/x` in
  // `/app`.
  const isBelowChild = yield* rootHas(roots, diagnostic.firstName);
  if (isBelowChild && !(diagnostic.isClearMistake && diagnostic.isHostPath && hasNestedRoot(roots)))
    return [];
  if (diagnostic.isClearMistake && !diagnostic.isHostPath) {
    const certain = diagnostic.suggestions.find(({ isCertain }) => isCertain)?.patterns;
    const corrected = certain?.map((each) => JSON.stringify(sign + each)).join(', ');
    const advice = corrected ? `write ${corrected}` : diagnostic.advice;
    const message = `confineFs: the pattern ${JSON.stringify(trimIgnoreLine(line))} of "${option}" ${diagnostic.problem}; ${advice}`;
    throw new TreeportError('INVALID_OPTIONS', message);
  }
  // A guess may protect more, but never less, so no `!` pattern is added.
  return (sign ? [] : diagnostic.suggestions)
    .flatMap(({ patterns, isSuffix }) => (isSuffix ? [] : patterns))
    .filter((pattern) => !pattern.startsWith('!'))
    .flatMap((pattern) => [pattern, withLiteralBrackets(pattern)]);
}

/** Whether the line is the root's own host path, such as `/app`, and no child has that name. */
function* isRootItself(line: string, roots: PatternRoot[]): Task<boolean> {
  const path = trimSlashes(line.trim());
  return path === roots[0]?.realPath && !(yield* rootHas(roots, path.slice(1)));
}

/** Whether the root's host path has several components, which no pattern repeats by chance. */
function hasNestedRoot([root]: PatternRoot[]): boolean {
  return (root?.realPath ?? '').lastIndexOf('/') > 0;
}

/**
 * Lints a line while ignoring what exists in the root. Otherwise a tool that creates
 * `/home/u/app/x` inside the sandbox could make that host path look like a valid pattern.
 */
function* lintAsHostPath(line: string, roots: PatternRoot[]): Task<PatternDiagnostic | undefined> {
  const diagnostic = yield* lintIgnoreLine(line, roots, []);
  return diagnostic?.isHostPath && diagnostic.isClearMistake ? diagnostic : undefined;
}

const LEAVES_ROOT: PatternDiagnostic = {
  problem: 'leads out of the root',
  suggestions: [],
  isClearMistake: true,
  advice: 'give the path below the root, or drop it',
};

function* rootHas([root]: PatternRoot[], name: string | undefined): Task<boolean> {
  if (!root || name === undefined) return false;
  return !failed(yield* attempt(root.io.lstat(joinPath(root.path, name))));
}
