// Paths that are spelt from somewhere other than the root.
import { attempt, failed, isWithin, joinPath, type Task, type TaskFs } from '@treeport/fs';
import { compilePattern } from '../glob/compile.ts';
import { escapePattern } from '../glob/tokenize.ts';
import type { PatternDiagnostic, PatternSuggestion } from './diagnostic.ts';

/** The root of a run or of a sandbox, from which patterns start. */
export interface PatternRoot {
  readonly io: TaskFs;
  readonly path: string;
  /** Undefined for a destination that is yet to be created. */
  readonly realPath: string | undefined;
}

/** A parent, a home directory, a variable or a drive. */
const OUTSIDE =
  /^(?:\.\.|~[\w-]*|\$[A-Z_]+|\$(?:pwd|home|env:\w+|\(\w+\))|`\w+`|\$\{\w+\}|%\w+%|[A-Za-z]:)\//;
/** Past this many names, no one has spelt a root by hand. */
const MAX_NAMES = 64;

/** A path that leads to something from one of the `homes` is sound, whether the run gets there or not. */
export function* lintPath(
  pattern: string,
  origins: PatternRoot[],
  homes: PatternRoot[],
): Task<PatternDiagnostic | undefined> {
  if (!/\/./.test(pattern)) return undefined;
  const isAbsolute = pattern.startsWith('/');
  const isOutside = OUTSIDE.test(pattern);
  const names = namesOf(pattern);
  const slash = pattern.endsWith('/') ? '/' : '';
  const spell = (rest: string[]) => (rest.length > 0 ? `/${rest.join('/')}${slash}` : '*');
  const reading = (rest: string[], isCertain: boolean): PatternSuggestion => ({
    patterns: [spell(rest)],
    isCertain,
  });

  const suggestions: PatternSuggestion[] = [];
  for (const origin of origins) {
    const rest = yield* belowRoot(origin, names, isAbsolute);
    // A lone `/src` in the root `/src` is a name.
    const isRootsName = rest?.length === 0 && names.length === 1;
    if (rest && !isRootsName && spell(rest) !== spell(names)) {
      suggestions.push(reading(rest, isAbsolute || isOutside));
    }
    const skipped = namesOfRootAtStart(origin, isOutside ? dropOutside(names) : names);
    const after = (isOutside ? dropOutside(names) : names).slice(skipped);
    if (skipped > 0 && after.length > 0) suggestions.push(reading(after, isOutside));
    const matched = isAbsolute ? namesThatMatchRoot(origin, names) : 0;
    if (matched > 0 && matched < names.length)
      suggestions.push(reading(names.slice(matched), false));
  }

  const isBeside = isAbsolute && origins.some((origin) => liesBeside(origin, names));
  const isEvident = isOutside || isBeside || suggestions.some(({ isCertain }) => isCertain);
  const isHostPath = isAbsolute && suggestions.length > 0;
  if (isEvident) {
    for (let at = 1; at < Math.min(names.length, MAX_NAMES); at++) {
      if (names[at] !== '..')
        suggestions.push({ ...reading(names.slice(at), false), isSuffix: true });
    }
  }
  if (!isEvident && suggestions.length === 0) return undefined;
  if (!isOutside && (yield* isInAny(homes, names))) return undefined;
  const root = origins.at(-1);
  return {
    problem: 'is not spelt from the root',
    suggestions,
    isEvident,
    isHostPath,
    advice: `give the path below ${root ? `'${root.path}'` : 'the root'}, or drop it`,
    firstName: isOutside ? undefined : names[0],
  };
}

function namesOf(path: string): string[] {
  return path.split('/').filter((name) => name !== '' && name !== '.');
}

function* isInAny(homes: PatternRoot[], names: string[]): Task<boolean> {
  const wild = names.findIndex((name) => /[*?[{]/.test(name));
  const plain = wild < 0 ? names : names.slice(0, wild);
  for (const { io, path } of plain.length < 2 ? [] : homes) {
    if (!failed(yield* attempt(io.lstat(joinPath(path, plain.join('/')))))) return true;
  }
  return false;
}

function dropOutside(names: string[]): string[] {
  const first = names.findIndex((name, at) => at > 0 && name !== '..');
  return first < 0 ? [] : names.slice(first);
}

/** Where the path leads into the root when the file system reads it: its names from there. */
function* belowRoot({ io, realPath }: PatternRoot, names: string[], isAbsolute: boolean) {
  if (realPath === undefined) return undefined;
  let path = isAbsolute ? '/' : '.';
  for (let used = 0; used <= Math.min(names.length, MAX_NAMES); used++) {
    if (used > 0) path = joinPath(path, names[used - 1]!);
    // Leading `..`s may leave the root and come back.
    if (names[used] === '..') continue;
    const real = yield* attempt(io.realpath(path));
    if (failed(real)) return undefined;
    if (!isWithin(realPath, real)) continue;
    return [...namesOf(real.slice(realPath.length)).map(escapePattern), ...names.slice(used)];
  }
  return undefined;
}

/** How many of the first names are the last names of the root's own path. */
function namesOfRootAtStart({ path, realPath = path }: PatternRoot, names: string[]): number {
  const overlap = (root: string[]) => {
    const from = root.findIndex((_, at) => root.slice(at).every((name, i) => name === names[i]));
    return from < 0 ? 0 : root.length - from;
  };
  return Math.max(overlap(namesOf(path)), overlap(namesOf(realPath)));
}

/** How many of the first names match the root's whole path, as `/srv/s*` does `/srv/site`. */
function namesThatMatchRoot({ path, realPath = path }: PatternRoot, names: string[]): number {
  const root = namesOf(realPath);
  for (const [at, name] of root.entries()) {
    const given = names[at];
    if (given === undefined || (at === 0 && given.includes('*'))) return 0;
    // It stands for the rest of the root, and for any names below it.
    if (given === '**') return at;
    if (!compilePattern(given, false).matches({ name, relativePath: name })) return 0;
  }
  return root.length;
}

/** `/home/me/other` for the root `/home/me/site`. One name in common, as in `/var/cache`, is chance. */
function liesBeside({ path, realPath = path }: PatternRoot, names: string[]): boolean {
  const [first, second] = namesOf(realPath);
  return second !== undefined && names[0] === first && names[1] === second;
}
