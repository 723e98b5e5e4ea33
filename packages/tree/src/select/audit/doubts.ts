import type { Task } from '@treeport/fs';
import { escapePattern, expandBraces, PatternError, respell, trimLine } from '@treeport/match';
import type { FilterName } from '../filters.ts';
import type { Doubt, Reading } from './doubt.ts';
import { misplacedPath, type Origin } from './misplaced.ts';

/** The option that says what a negated pattern would. */
const OPPOSITES: Partial<Record<FilterName, FilterName>> = {
  fileIncludes: 'fileExcludes',
  fileExcludes: 'fileIncludes',
  directoryIncludes: 'prune',
};

/** What speaks against one pattern, if anything. The readings of an exception lack its `!`. */
export function* doubtAbout(
  option: FilterName,
  given: string,
  origins: Origin[],
): Task<Doubt | undefined> {
  // `!(a)` is a shell's group sooner than an exception for the name `(a)`.
  const isException = option === 'exclude' && /^!(?!\(.*\)$)/.test(given);
  const pattern = isException ? given.slice(1) : given;
  if (/^(?:\.\/?|\/)$/.test(pattern) && (option === 'exclude' || option === 'protect')) {
    const fault = 'names the root, which no pattern matches';
    return { fault, readings: [{ patterns: ['*'], isSure: true }], isEvident: true };
  }
  if (option !== 'exclude') {
    if (pattern.startsWith('!') && pattern !== '!*') return negation(option, pattern);
    return yield* foreign(option, pattern, origins);
  }
  const text = trimLine(pattern);
  if (!text.startsWith('#')) return (yield* foreign(option, text, origins)) ?? literalSet(text);
  if (!/^#\S*[^#\s]\S*$/.test(text)) return undefined;
  return { fault: 'is a comment', readings: [guess(`\\${text}`)], isEvident: false };
}

/** Mends the syntax first, so that a path is found in any spelling. */
function* foreign(option: FilterName, pattern: string, origins: Origin[]): Task<Doubt | undefined> {
  const syntax = respellWithinLimits(pattern, option);
  const mended = syntax?.patterns ?? [pattern];
  const homes = option === 'protect' ? origins.slice(-1) : origins;
  const places: Doubt[] = [];
  for (const each of mended) {
    const place = yield* misplacedPath(each, origins, homes);
    if (place) places.push(place);
  }
  if (!syntax) return places[0] ?? (yield* misplacedChoice(pattern, origins, homes));

  const [place] = places;
  const isMisplaced = place !== undefined && places.length === mended.length;
  const moved = (isMisplaced ? place.readings : []).map(({ isSure }, at) => ({
    patterns: places.flatMap(({ readings }) => readings[at]?.patterns ?? []),
    isSure,
  }));
  const isOutside = isMisplaced && place.isEvident;
  const inPlace = isOutside || mended.length === 0 ? [] : [{ patterns: mended, isSure: true }];
  return {
    fault: isOutside ? `${place.fault}, and ${syntax.fault}` : syntax.fault,
    readings: [...inPlace, ...moved],
    isEvident: syntax.isEvident || isOutside,
    isWider: syntax.isWider,
    advice: isOutside
      ? place.advice
      : 'say it with *, ?, [a-z] and **, in several patterns if need be',
  };
}

/** `{/srv/site/a,/b}` holds whole patterns, each of which starts somewhere. */
function* misplacedChoice(pattern: string, origins: Origin[], homes: Origin[]) {
  const choices = /^\{.*\/.*\}$/.test(pattern) ? expandBraces(pattern) : [];
  const meant: string[] = [];
  let doubt: Doubt | undefined;
  for (const choice of choices) {
    const place = yield* misplacedPath(choice, origins, homes);
    const sure = place?.readings.find(({ isSure }) => isSure);
    if (sure) doubt = place;
    meant.push(...(sure?.patterns ?? [choice]));
  }
  return doubt && { ...doubt, readings: [{ patterns: meant, isSure: true }], firstName: undefined };
}

function respellWithinLimits(pattern: string, option: FilterName) {
  try {
    return respell(pattern, option === 'exclude' ? 'ignore' : 'glob');
  } catch (error) {
    if (!(error instanceof PatternError)) throw error;
    return { fault: 'is too long to be read', patterns: [], isEvident: false, isWider: false };
  }
}

function negation(option: FilterName, pattern: string): Doubt {
  const rest = pattern.slice(1).replace(/^\((.*)\)$/, '@($1)');
  const [positive] = respellWithinLimits(rest, option)?.patterns ?? [rest];
  const opposite = OPPOSITES[option];
  const instead =
    opposite && positive
      ? `in its place give ${opposite} "${positive}"`
      : 'name just what is meant';
  return {
    fault: 'starts with !, which negates nothing here',
    readings: [],
    isEvident: true,
    advice: `${instead}, or for a name with a ! write "\\${pattern}"`,
  };
}

/** In .gitignore's syntax, `[slug].js` does not match the file of that name. */
function literalSet(pattern: string): Doubt | undefined {
  if (!/(?<!\\)\[/.test(pattern)) return undefined;
  const escaped = pattern.replace(/(?<!\\)\[/g, escapePattern);
  return { fault: 'has a [ that begins a set', readings: [guess(escaped)], isEvident: false };
}

function guess(pattern: string): Reading {
  return { patterns: [pattern], isSure: false };
}
