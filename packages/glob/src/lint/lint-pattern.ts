// The pattern linter, shared by the filters of a run and by a sandbox's `hide` and `readOnly`. It says
// why a pattern may not match what its author meant, and what else it could mean. The caller decides
// what follows: a run looks for evidence in the tree, and a sandbox protects every reading.
import type { Task } from '@treeport/fs';
import { trimLine } from '../gitignore/compile.ts';
import { escapePattern } from '../glob/tokenize.ts';
import { PatternError } from '../matcher/limits.ts';
import type { PatternDiagnostic, PatternSuggestion } from './diagnostic.ts';
import { lintPath, type PatternRoot } from './path-lint.ts';
import { applySyntaxRules, expandBraces, type PatternDialect } from './syntax-lint.ts';

/**
 * Lints a line in the syntax of .gitignore. The suggestions of an exception lack its `!`. A path that
 * leads to something from one of the `homes` is sound.
 */
export function* lintIgnoreLine(
  line: string,
  origins: PatternRoot[],
  homes = origins,
): Task<PatternDiagnostic | undefined> {
  // `!(a)` is more likely a shell's group than an exception for the name `(a)`.
  const pattern = trimLine(line.replace(/^!(?!\(.*\)$)/, ''));
  if (pattern.startsWith('#')) {
    if (!/^#\S*[^#\s]\S*$/.test(pattern)) return undefined;
    return { problem: 'is a comment', suggestions: [guess(`\\${pattern}`)], isEvident: false };
  }
  return (
    lintRootPattern(pattern) ??
    (yield* lint(pattern, 'ignore', origins, homes)) ??
    literalSet(pattern)
  );
}

/** Lints a glob, likewise. */
export function lintGlob(pattern: string, origins: PatternRoot[], homes = origins) {
  return lint(pattern, 'glob', origins, homes);
}

/** For `.`, `./` and `/`. */
export function lintRootPattern(pattern: string): PatternDiagnostic | undefined {
  if (!/^(?:\.\/?|\/)$/.test(pattern)) return undefined;
  const fault = 'names the root, which no pattern matches';
  return { problem: fault, suggestions: [{ patterns: ['*'], isCertain: true }], isEvident: true };
}

/** Corrects the syntax first, so that a path is found in any spelling. */
function* lint(
  pattern: string,
  dialect: PatternDialect,
  origins: PatternRoot[],
  homes: PatternRoot[],
): Task<PatternDiagnostic | undefined> {
  const syntax = lintSyntax(pattern, dialect);
  const asGiven = yield* lintPath(pattern, origins, homes);
  if (!syntax) return asGiven ?? (yield* misplacedChoice(pattern, origins, homes));
  // The root's own path may hold what looks like a list, or like another syntax.
  const [belowRoot] = asGiven?.suggestions.find(({ isCertain }) => isCertain)?.patterns ?? [];
  if (belowRoot !== undefined && asGiven?.isHostPath && !lintSyntax(belowRoot, dialect))
    return asGiven;

  const { patterns } = syntax;
  const places: (PatternDiagnostic | undefined)[] = [];
  for (const each of patterns) places.push(yield* lintPath(each, origins, homes));
  const evident = places.find((each) => each?.isEvident);
  const place = evident ?? places.find(Boolean);
  const moved = (place?.suggestions ?? []).map((reading, at) => ({
    ...reading,
    patterns: patterns.flatMap((each, i) => places[i]?.suggestions[at]?.patterns ?? each),
  }));
  const inPlace = evident || patterns.length === 0 ? [] : [{ patterns, isCertain: true }];
  return {
    problem: evident ? `${evident.problem}, and ${syntax.problem}` : syntax.problem,
    suggestions: [...inPlace, ...moved],
    isEvident: syntax.isEvident || evident !== undefined,
    isHostPath: !syntax.isEvident && places.every((each) => !each?.isEvident || each.isHostPath),
    isWider: syntax.isWider,
    advice: evident?.advice ?? 'say it with *, ?, [a-z] and **, in several patterns if need be',
  };
}

/** `{/srv/site/a,/b}` holds whole patterns, each of which starts somewhere. */
function* misplacedChoice(pattern: string, origins: PatternRoot[], homes: PatternRoot[]) {
  const choices = /^\{.*\/.*\}$/.test(pattern) ? expandBraces(pattern) : [];
  const meant: string[] = [];
  let doubt: PatternDiagnostic | undefined;
  for (const choice of choices) {
    const place = yield* lintPath(choice, origins, homes);
    const sure = place?.suggestions.find(({ isCertain }) => isCertain);
    if (sure) doubt = place;
    meant.push(...(sure?.patterns ?? [choice]));
  }
  return (
    doubt && { ...doubt, suggestions: [{ patterns: meant, isCertain: true }], firstName: undefined }
  );
}

/** Like `applySyntaxRules`, but a pattern past a limit is a fault, not an error. */
export function lintSyntax(pattern: string, dialect: PatternDialect) {
  try {
    return applySyntaxRules(pattern, dialect);
  } catch (error) {
    if (!(error instanceof PatternError)) throw error;
    return { problem: 'is too long to be read', patterns: [], isEvident: false, isWider: false };
  }
}

/** In .gitignore's syntax, `[slug].js` does not match the file of that name. */
function literalSet(pattern: string): PatternDiagnostic | undefined {
  const escaped = withLiteralBrackets(pattern);
  if (escaped === pattern) return undefined;
  return { problem: 'has a [ that begins a set', suggestions: [guess(escaped)], isEvident: false };
}

/** The pattern with each `[` escaped, so that it begins no set. */
export function withLiteralBrackets(pattern: string): string {
  return pattern.replace(/(?<!\\)\[/g, escapePattern);
}

function guess(pattern: string): PatternSuggestion {
  return { patterns: [pattern], isCertain: false };
}
