// The path checks of the pattern lint: finds a path that is written relative to something other
// than the root. For the root `/srv/site`, it suggests `/uploads` for `/srv/site/uploads`,
// `site/uploads`, `../site/uploads` and `~/uploads`.
import { attempt, failed, isWithin, joinPath, type Task, type TaskFs } from '@treeport/fs';
import { compileGlob } from '../glob/compile.ts';
import { escapePattern } from '../glob/tokenize.ts';
import type { PatternDiagnostic, PatternSuggestion } from './diagnostic.ts';

/** A directory that patterns are relative to: the root of a run or of a sandbox. */
export interface PatternRoot {
  readonly io: TaskFs;
  readonly path: string;
  /** Undefined for a destination that does not exist yet. */
  readonly realPath: string | undefined;
}

/**
 * A first component outside the root: `..`, `~`, a shell variable or substitution, or a drive
 * letter.
 */
const STARTS_OUTSIDE =
  /^(?:\.\.|~[\w-]*|\$[A-Z_]+|\$(?:pwd|home|env:\w+|\(\w+\))|`\w+`|\$\{\w+\}|%\w+%|[A-Za-z]:)\//;
/** Bounds the lookups and suggestions per pattern. Nobody types a root that is deeper than this. */
const MAX_COMPONENTS = 64;

/**
 * Returns a diagnostic if the pattern seems not to be relative to any of `roots`. A path that
 * exists below one of `lookupRoots` counts as correct, even if the run never reaches it, unless it
 * has only one literal component or matches `STARTS_OUTSIDE`.
 */
export function* lintPath(
  pattern: string,
  roots: PatternRoot[],
  lookupRoots: PatternRoot[],
): Task<PatternDiagnostic | undefined> {
  if (!/\/./.test(pattern)) return undefined;
  const isAbsolute = pattern.startsWith('/');
  const startsOutside = STARTS_OUTSIDE.test(pattern);
  const components = componentsOf(pattern);
  const slash = pattern.endsWith('/') ? '/' : '';
  const anchored = (rest: string[]) => (rest.length > 0 ? `/${rest.join('/')}${slash}` : '*');
  const suggest = (rest: string[], isCertain: boolean): PatternSuggestion => ({
    patterns: [anchored(rest)],
    isCertain,
  });

  const suggestions: PatternSuggestion[] = [];
  for (const root of roots) {
    // The path resolves into the root: `/srv/site/uploads`.
    const resolved = yield* resolveIntoRoot(root, components, isAbsolute);
    // In the root `/src`, the pattern `/src` more likely means a child `src` than the root itself.
    const mayBeChild = resolved?.length === 0 && components.length === 1;
    if (resolved && !mayBeChild && anchored(resolved) !== anchored(components)) {
      suggestions.push(suggest(resolved, isAbsolute || startsOutside));
    }
    // The path starts with the end of the root's path: `site/uploads`.
    const inside = startsOutside ? dropOutsidePrefix(components) : components;
    const repeated = countRepeatedRootComponents(root, inside);
    if (repeated > 0 && repeated < inside.length) {
      suggestions.push(suggest(inside.slice(repeated), startsOutside));
    }
    // The path starts with a glob for the root: `/srv/s*/uploads`.
    const matched = isAbsolute ? countComponentsMatchingRoot(root, components) : 0;
    if (matched > 0 && matched < components.length) {
      suggestions.push(suggest(components.slice(matched), false));
    }
  }

  const isNearRoot = isAbsolute && roots.some((root) => sharesAncestors(root, components));
  const isClearMistake =
    startsOutside || isNearRoot || suggestions.some(({ isCertain }) => isCertain);
  const isHostPath = isAbsolute && suggestions.length > 0;
  if (isClearMistake) {
    // As a last resort, offer every suffix of the path. One of them may match an entry.
    for (let start = 1; start < Math.min(components.length, MAX_COMPONENTS); start++) {
      if (components[start] === '..') continue;
      suggestions.push({ ...suggest(components.slice(start), false), isSuffix: true });
    }
  }
  if (!isClearMistake && suggestions.length === 0) return undefined;
  if (!startsOutside && (yield* existsBelowAny(lookupRoots, components))) return undefined;
  const lastRoot = roots.at(-1);
  return {
    problem: 'is not relative to the root',
    suggestions,
    isClearMistake: isClearMistake,
    isHostPath,
    advice: `give the path below ${lastRoot ? `'${lastRoot.path}'` : 'the root'}, or drop it`,
    firstName: startsOutside ? undefined : components[0],
  };
}

function componentsOf(path: string): string[] {
  return path.split('/').filter((name) => name !== '' && name !== '.');
}

/**
 * Whether the path up to its first wildcard exists below a root, and has at least two components.
 */
function* existsBelowAny(roots: PatternRoot[], components: string[]): Task<boolean> {
  const firstWildcard = components.findIndex((name) => /[*?[{]/.test(name));
  const literal = firstWildcard < 0 ? components : components.slice(0, firstWildcard);
  if (literal.length < 2) return false;
  for (const { io, path } of roots) {
    if (!failed(yield* attempt(io.lstat(joinPath(path, literal.join('/')))))) return true;
  }
  return false;
}

/** Drops the first component, such as `~`, and any `..` right after it. */
function dropOutsidePrefix(components: string[]): string[] {
  const start = components.findIndex((name, index) => index > 0 && name !== '..');
  return start < 0 ? [] : components.slice(start);
}

/**
 * Resolves ever longer prefixes of the path with `realpath`, from `/` or the working directory.
 * Once one is inside the root, returns the whole path's components relative to the root.
 */
function* resolveIntoRoot(root: PatternRoot, components: string[], isAbsolute: boolean) {
  const { io, realPath: realRoot } = root;
  if (realRoot === undefined) return undefined;
  let prefix = isAbsolute ? '/' : '.';
  for (let length = 0; length <= Math.min(components.length, MAX_COMPONENTS); length++) {
    if (length > 0) prefix = joinPath(prefix, components[length - 1]!);
    // Leading `..` components may leave the root and come back, so do not stop before one.
    if (components[length] === '..') continue;
    const realPrefix = yield* attempt(io.realpath(prefix));
    if (failed(realPrefix)) return undefined;
    if (!isWithin(realRoot, realPrefix)) continue;
    const belowRoot = componentsOf(realPrefix.slice(realRoot.length)).map(escapePattern);
    return [...belowRoot, ...components.slice(length)];
  }
  return undefined;
}

/** Counts the leading components that repeat the trailing components of the root's path. */
function countRepeatedRootComponents({ path, realPath = path }: PatternRoot, components: string[]) {
  const overlapWith = (root: string[]) => {
    const start = root.findIndex((_, from) =>
      root.slice(from).every((name, index) => name === components[index]),
    );
    return start < 0 ? 0 : root.length - start;
  };
  return Math.max(overlapWith(componentsOf(path)), overlapWith(componentsOf(realPath)));
}

/**
 * Counts the leading components that, as globs, match the root's whole path. Returns 0 if they do
 * not.
 */
function countComponentsMatchingRoot({ path, realPath = path }: PatternRoot, components: string[]) {
  const root = componentsOf(realPath);
  for (const [index, name] of root.entries()) {
    const glob = components[index];
    if (glob === undefined || (index === 0 && glob.includes('*'))) return 0;
    // A `**` matches the rest of the root's path. It is not counted, as it also matches below the
    // root.
    if (glob === '**') return index;
    if (!compileGlob(glob, false).matches({ name, relativePath: name })) return 0;
  }
  return root.length;
}

/**
 * Whether the path starts with the root's first two components, as `/home/me/other` does for the
 * root `/home/me/site`. One common component, as in `/var/cache` for `/var/www`, may be chance.
 */
function sharesAncestors({ path, realPath = path }: PatternRoot, components: string[]): boolean {
  const [first, second] = componentsOf(realPath);
  return second !== undefined && components[0] === first && components[1] === second;
}
