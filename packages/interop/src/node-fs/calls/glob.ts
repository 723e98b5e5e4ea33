// `fs.glob`. Patterns are matched one path component at a time, so only directories that can
// contain a match are listed.
import {
  attempt,
  baseName,
  failed,
  joinPath,
  parentPath,
  type EntryType,
  type Task,
} from '@treeport/fs';
import { compileGlob, expandBraces } from '@treeport/glob';
import { isAbsolute, normalizeLexically } from '../../polyfill/paths.ts';
import { parseObject, parsePath } from '../core/arguments.ts';
import type { FsContext } from '../core/context.ts';
import { invalidArgType } from '../core/errors.ts';
import { Dirent } from '../core/stats.ts';

const WILDCARD = /[*?[]/;
/** Extglob groups such as `+(a|b)`, classes such as `[[:alpha:]]`, and ranges such as `{1..3}`. */
const UNSUPPORTED_SYNTAX = /[?*+@!]\(.*\)|\[\[:|\{\w+\.\.\w+/;

/**
 * Returns all matches. `exclude` is a predicate or a list of patterns. Those patterns get a search
 * of their own, whose matches the main search then skips.
 */
export function* glob(context: FsContext, patterns: unknown, options?: unknown) {
  const { cwd = '.', exclude = [], withFileTypes } = parseObject(options);
  const includePatterns = parsePatterns(context, patterns, 'patterns');
  const excludePatterns =
    typeof exclude === 'function' ? [] : parsePatterns(context, exclude, 'options.exclude');
  const root = yield* context.resolve(parsePath(cwd, 'options.cwd'));
  const toAbsolute = (path: string) =>
    normalizeLexically(
      isAbsolute(path, context.traits) ? path : joinPath(root, path),
      context.traits,
    );
  const toResult = (path: string, type: EntryType) =>
    withFileTypes
      ? new Dirent(baseName(toAbsolute(path)), type, parentPath(toAbsolute(path)))
      : path;

  const excluded = yield* new GlobSearch(context, toAbsolute, () => false).findAll(excludePatterns);
  const excludedPaths = new Set([...excluded.keys()].map(toAbsolute));
  const isExcluded = (path: string, type: EntryType) =>
    typeof exclude === 'function'
      ? Boolean((exclude as (entry: unknown) => unknown)(toResult(path, type)))
      : excludedPaths.has(toAbsolute(path));
  const found = yield* new GlobSearch(context, toAbsolute, isExcluded).findAll(includePatterns);
  return [...found].map(([path, type]) => toResult(path, type));
}

/** Expands the braces of one or more patterns, and splits each result into path components. */
function parsePatterns(context: FsContext, patterns: unknown, name: string): string[][] {
  return [patterns].flat().flatMap((pattern) => {
    if (typeof pattern !== 'string')
      throw invalidArgType(name, 'of type string or string[]', pattern);
    if (!UNSUPPORTED_SYNTAX.test(pattern))
      return expandBraces(pattern).map((each) => each.split('/'));
    throw context.reportUnsupported(
      'glob',
      `the group, range or named class in the pattern '${pattern}'`,
    );
  });
}

/** One search. It skips unreadable directories, and everything below an excluded entry. */
class GlobSearch {
  readonly #found = new Map<string, EntryType>();

  constructor(
    private readonly context: FsContext,
    private readonly toAbsolute: (path: string) => string,
    private readonly isExcluded: (path: string, type: EntryType) => boolean,
  ) {}

  /** Returns the type of each match by its path, which is relative if the pattern is. */
  *findAll(patterns: string[][]): Task<Map<string, EntryType>> {
    for (const components of patterns) {
      const isRooted = components[0] === '' && components.length > 1;
      yield* this.#matchFrom(isRooted ? '/' : '.', 'directory', components.slice(isRooted ? 1 : 0));
    }
    return this.#found;
  }

  /** Matches the remaining components of a pattern below `path`. */
  *#matchFrom(path: string, type: EntryType, [component, ...rest]: string[]): Task {
    if (component === undefined) return void this.#found.set(path, type);
    if (type !== 'directory' && type !== 'symlink') return;
    // `**` first matches zero directories. It descends below, but never through a symlink.
    if (component === '**') yield* this.#matchFrom(path, type, rest);
    for (const entry of yield* this.#matchingChildren(path, component)) {
      const next = normalizeLexically(joinPath(path, entry.name));
      if (this.isExcluded(next, entry.type)) continue;
      if (component !== '**') yield* this.#matchFrom(next, entry.type, rest);
      else if (entry.type === 'directory')
        yield* this.#matchFrom(next, entry.type, [component, ...rest]);
      else if (rest.length === 0) this.#found.set(next, entry.type);
    }
  }

  /** Returns the entries of `path` that match one component. A literal needs only an lstat. */
  *#matchingChildren(path: string, component: string): Task<{ name: string; type: EntryType }[]> {
    const { io } = this.context;
    if (!WILDCARD.test(component)) {
      const stat = yield* attempt(io.lstat(joinPath(this.toAbsolute(path), component)));
      return failed(stat) ? [] : [{ name: component, type: stat.type }];
    }
    const entries = yield* attempt(io.readdir(this.toAbsolute(path)));
    if (failed(entries)) return [];
    const { matches } = compileGlob(component === '**' ? '*' : component, true);
    // A wildcard matches dotfiles only if the component starts with a dot.
    const passesDotRule = (each: string) => component.startsWith('.') || !each.startsWith('.');
    return entries.filter(
      (each) => passesDotRule(each.name) && matches({ name: each.name, relativePath: each.name }),
    );
  }
}
