// The pattern lint finds patterns that are valid but probably do not match what their author meant.
// A mistaken `exclude` or `protect` would otherwise let a run delete files without any sign.
//
// This folder is the first half of the lint. It examines one pattern for foreign syntax
// (syntax-lint.ts) and for a path that is not relative to the root (path-lint.ts), and returns a
// diagnostic with suggestions. It reports nothing itself. The second half, packages/tree/src/lint,
// tests the suggestions against the entries of a run, and then warns or prevents the deletion. A
// sandbox has no traversal to test suggestions against, so it adds them to its `hide` or `readOnly`
// patterns, or throws for a clear mistake other than an absolute path into the root.
import type { Task } from '@treeport/fs';
import { trimIgnoreLine } from '../gitignore/compile.ts';
import { escapePattern, expandBraces } from '../glob/tokenize.ts';
import { certainSuggestion, type PatternDiagnostic, type PatternSuggestion } from './diagnostic.ts';
import { lintPath, type PatternRoot } from './path-lint.ts';
import { lintSyntax, type PatternDialect } from './syntax-lint.ts';

/**
 * Lints a gitignore line that is meant to be relative to one of `roots`. A path that exists below
 * one of `lookupRoots` counts as correct. The suggestions for an exception lack its leading `!`.
 */
export function* lintIgnoreLine(
  line: string,
  roots: PatternRoot[],
  lookupRoots = roots,
): Task<PatternDiagnostic | undefined> {
  // `!(a)` keeps its `!`: it is more likely an extglob than an exception for the name `(a)`.
  const pattern = trimIgnoreLine(line.replace(/^!(?!\(.*\)$)/, ''));
  if (pattern.startsWith('#')) {
    // A comment without spaces, such as `#notes#`, may be meant as a file name.
    if (!/^#\S*[^#\s]\S*$/.test(pattern)) return undefined;
    return {
      problem: 'is a comment',
      suggestions: [uncertain(`\\${pattern}`)],
      isClearMistake: false,
    };
  }
  return (
    lintRootPattern(pattern) ??
    (yield* lintSyntaxAndPath(pattern, 'gitignore', roots, lookupRoots)) ??
    lintUnescapedBracket(pattern)
  );
}

/** Lints a glob. The parameters are those of {@link lintIgnoreLine}. */
export function lintGlob(pattern: string, roots: PatternRoot[], lookupRoots = roots) {
  return lintSyntaxAndPath(pattern, 'glob', roots, lookupRoots);
}

/**
 * Returns a diagnostic for `.`, `./` and `/`. They name the root, against which patterns are never
 * matched.
 */
export function lintRootPattern(pattern: string): PatternDiagnostic | undefined {
  if (!/^(?:\.\/?|\/)$/.test(pattern)) return undefined;
  const problem = 'names the root, which no pattern matches';
  return { problem, suggestions: [{ patterns: ['*'], isCertain: true }], isClearMistake: true };
}

/**
 * Fixes the syntax and then lints the fixed paths, so that `C:\www\uploads` gets both corrections.
 */
function* lintSyntaxAndPath(
  pattern: string,
  dialect: PatternDialect,
  roots: PatternRoot[],
  lookupRoots: PatternRoot[],
): Task<PatternDiagnostic | undefined> {
  const syntax = lintSyntax(pattern, dialect);
  const asWritten = yield* lintPath(pattern, roots, lookupRoots);
  if (!syntax) return asWritten ?? (yield* lintPathsInBraces(pattern, roots, lookupRoots));
  // The odd syntax may be in the root's own path, as in `/srv/a,b/uploads`. That is no syntax
  // problem.
  const [belowRoot] = certainSuggestion(asWritten)?.patterns ?? [];
  if (belowRoot !== undefined && asWritten?.isHostPath && !lintSyntax(belowRoot, dialect)) {
    return asWritten;
  }

  const { patterns } = syntax;
  /** The path diagnostic of each fixed pattern. */
  const paths: (PatternDiagnostic | undefined)[] = [];
  for (const fixed of patterns) paths.push(yield* lintPath(fixed, roots, lookupRoots));
  const clearPathMistake = paths.find((path) => path?.isClearMistake);
  const mainPath = clearPathMistake ?? paths.find(Boolean);
  // The nth combined suggestion takes the nth suggestion of each fixed pattern, if it has one.
  const withBothFixes = (mainPath?.suggestions ?? []).map((suggestion, nth) => ({
    ...suggestion,
    patterns: patterns.flatMap((fixed, index) => paths[index]?.suggestions[nth]?.patterns ?? fixed),
  }));
  const withSyntaxFix =
    clearPathMistake || patterns.length === 0 ? [] : [{ patterns, isCertain: true }];
  return {
    problem: clearPathMistake
      ? `${clearPathMistake.problem}, and ${syntax.problem}`
      : syntax.problem,
    suggestions: [...withSyntaxFix, ...withBothFixes],
    isClearMistake: syntax.isClearMistake || clearPathMistake !== undefined,
    isHostPath:
      !syntax.isClearMistake && paths.every((path) => !path?.isClearMistake || path.isHostPath),
    isWider: syntax.isWider,
    advice:
      clearPathMistake?.advice ?? 'say it with *, ?, [a-z] and **, in several patterns if need be',
  };
}

/** Lints each alternative of a pattern such as `{/srv/site/a,/b}` as a path of its own. */
function* lintPathsInBraces(pattern: string, roots: PatternRoot[], lookupRoots: PatternRoot[]) {
  const alternatives = /^\{.*\/.*\}$/.test(pattern) ? expandBraces(pattern) : [];
  const patterns: string[] = [];
  let last: PatternDiagnostic | undefined;
  for (const alternative of alternatives) {
    const diagnostic = yield* lintPath(alternative, roots, lookupRoots);
    const suggestion = certainSuggestion(diagnostic);
    if (suggestion) last = diagnostic;
    patterns.push(...(suggestion?.patterns ?? [alternative]));
  }
  return last && { ...last, suggestions: [{ patterns, isCertain: true }], firstName: undefined };
}

/** As a gitignore line, unlike as a glob, `[slug].js` does not match the file of that name. */
function lintUnescapedBracket(pattern: string): PatternDiagnostic | undefined {
  const escaped = withLiteralBrackets(pattern);
  if (escaped === pattern) return undefined;
  const problem = 'has a [ that begins a set';
  return { problem, suggestions: [uncertain(escaped)], isClearMistake: false };
}

/** Escapes each `[` of a pattern, so that none starts a character set. */
export function withLiteralBrackets(pattern: string): string {
  return pattern.replace(/(?<!\\)\[/g, escapePattern);
}

function uncertain(pattern: string): PatternSuggestion {
  return { patterns: [pattern], isCertain: false };
}
