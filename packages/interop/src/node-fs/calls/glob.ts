import {
  attempt,
  baseName,
  failed,
  joinPath,
  parentPath,
  type EntryType,
  type Task,
} from '@treeport/fs';
import { compilePattern, expandBraces } from '@treeport/glob';
import { isAbsolute, normalise } from '../../polyfill/paths.ts';
import { objectOf, pathOf } from '../core/arguments.ts';
import type { System } from '../core/context.ts';
import { wrongType } from '../core/errors.ts';
import { Dirent } from '../core/stats.ts';

const WILDCARD = /[*?[]/;
const EXTENDED = /[?*+@!]\(.*\)|\[\[:|\{\w+\.\.\w+/;

export function* glob(system: System, patterns: unknown, given?: unknown) {
  const { cwd = '.', exclude = [], withFileTypes } = objectOf(given);
  const wanted = namesOf(system, patterns, 'patterns');
  const unwanted = typeof exclude === 'function' ? [] : namesOf(system, exclude, 'options.exclude');
  const root = yield* system.resolve(pathOf(cwd, 'options.cwd'));
  const place = (path: string) =>
    normalise(isAbsolute(path, system.traits) ? path : joinPath(root, path), system.traits);
  const show = (path: string, type: EntryType) =>
    withFileTypes ? new Dirent(baseName(place(path)), type, parentPath(place(path))) : path;

  const excluded = yield* new Search(system, place, () => false).all(unwanted);
  const shut = new Set([...excluded.keys()].map(place));
  const isExcluded = (path: string, type: EntryType) =>
    typeof exclude === 'function'
      ? Boolean((exclude as (entry: unknown) => unknown)(show(path, type)))
      : shut.has(place(path));
  const found = yield* new Search(system, place, isExcluded).all(wanted);
  return [...found].map(([path, type]) => show(path, type));
}

/** Each pattern, with its braces spelt out, as a list of names. */
function namesOf(system: System, given: unknown, name: string): string[][] {
  return [given].flat().flatMap((pattern) => {
    if (typeof pattern !== 'string') throw wrongType(name, 'of type string or string[]', pattern);
    if (!EXTENDED.test(pattern)) return expandBraces(pattern).map((each) => each.split('/'));
    throw system.lack('glob', `the group, range or named class in the pattern '${pattern}'`);
  });
}

class Search {
  readonly #found = new Map<string, EntryType>();

  constructor(
    private readonly system: System,
    private readonly place: (path: string) => string,
    private readonly isExcluded: (path: string, type: EntryType) => boolean,
  ) {}

  *all(patterns: string[][]): Task<Map<string, EntryType>> {
    for (const names of patterns) {
      const isRooted = names[0] === '' && names.length > 1;
      yield* this.#from(isRooted ? '/' : '.', 'directory', names.slice(isRooted ? 1 : 0));
    }
    return this.#found;
  }

  *#from(path: string, type: EntryType, [name, ...rest]: string[]): Task {
    if (name === undefined) return void this.#found.set(path, type);
    if (type !== 'directory' && type !== 'symlink') return;
    if (name === '**') yield* this.#from(path, type, rest);
    for (const entry of yield* this.#matching(path, name)) {
      const next = normalise(joinPath(path, entry.name));
      if (this.isExcluded(next, entry.type)) continue;
      if (name !== '**') yield* this.#from(next, entry.type, rest);
      else if (entry.type === 'directory') yield* this.#from(next, entry.type, [name, ...rest]);
      else if (rest.length === 0) this.#found.set(next, entry.type);
    }
  }

  *#matching(path: string, name: string): Task<{ name: string; type: EntryType }[]> {
    const { io } = this.system;
    if (!WILDCARD.test(name)) {
      const stat = yield* attempt(io.lstat(joinPath(this.place(path), name)));
      return failed(stat) ? [] : [{ name, type: stat.type }];
    }
    const entries = yield* attempt(io.readdir(this.place(path)));
    if (failed(entries)) return [];
    const { matches } = compilePattern(name === '**' ? '*' : name, true);
    const mayShow = (each: string) => name.startsWith('.') || !each.startsWith('.');
    return entries.filter(
      (each) => mayShow(each.name) && matches({ name: each.name, relativePath: each.name }),
    );
  }
}
