// `--only`: discards the pending changes that its patterns do not select.
import { isWithin, parentPath, pathBelow, type Change } from '@treeport/fs';
import { compileIgnoreRules, expandBraces, PatternError } from '@treeport/glob';
import { RefusedError } from '../common/errors.ts';
import { isInseparable, type ReviewableChanges } from './pending.ts';

type ChangedPath = Pick<Change, 'path' | 'type'>;

/**
 * Returns a predicate for the changes that `patterns` select.
 *
 * The patterns have .gitignore syntax plus braces, and are relative to `root`. Each also selects
 * everything below what it matches, and the last matching pattern wins. A pattern that equals the
 * path or name of a change is literal, so `[id].js` needs no escaping.
 */
function compileOnlyPatterns(
  patterns: readonly string[],
  root: string,
  changes: readonly ChangedPath[],
) {
  function* selfAndAncestors(change: ChangedPath): Generator<[path: string, isDirectory: boolean]> {
    for (let path = change.path; path !== root && isWithin(root, path); path = parentPath(path))
      yield [pathBelow(root, path), path !== change.path || change.type === 'directory'];
  }
  const paths = new Set(
    changes.flatMap((change) => [...selfAndAncestors(change)].map(([path]) => path)),
  );
  const names = new Set([...paths].map((path) => path.slice(path.lastIndexOf('/') + 1)));

  function compilePattern(pattern: string): (change: ChangedPath) => boolean {
    // Rewrite an absolute path, or `./path`, as a pattern anchored at the root.
    const text = isWithin(root, pattern)
      ? `/${pathBelow(root, pattern)}`
      : pattern.replace(/^\.(?:\/|$)/, '/');
    if (text === '/') return () => true;
    const bare = text.replace(/^\/|\/$/g, '');
    const isLiteral = paths.has(bare) || names.has(bare);
    const lines = isLiteral ? [text.replace(/[\\*?[!# ]/g, '\\$&')] : expandBraces(text);
    const rules = compileIgnoreRules(lines);
    return (change) => [...selfAndAncestors(change)].some((each) => rules(...each));
  }

  try {
    const rules = patterns.map((pattern) => {
      // A leading `!` negates the pattern, unless a changed path really has that name.
      const includes = !pattern.startsWith('!') || paths.has(pattern);
      return { includes, test: compilePattern(includes ? pattern : pattern.slice(1)) };
    });
    // If no pattern matches, the change is selected only if the list starts with a negation.
    return (change: ChangedPath) =>
      rules.findLast(({ test }) => test(change))?.includes ?? !rules[0]!.includes;
  } catch (error) {
    throw error instanceof PatternError
      ? new RefusedError('PATTERN_TOO_COMPLEX', error.message)
      : error;
  }
}

/**
 * Discards the changes, and the conflicts, that `patterns` do not select.
 *
 * @throws RefusedError `NO_SUCH_CHANGE` if nothing matches, or `INSEPARABLE` if the selection
 * splits dependent changes.
 */
export async function applyOnlyFlag(
  pending: ReviewableChanges,
  root: string,
  patterns: readonly string[],
) {
  // A conflicting path may have no change of its own, but `--only` must be able to leave it out.
  const conflicting = (await pending.conflicts()).map(
    ({ path }) => ({ path, type: 'file', kind: 'update' }) as const,
  );
  const changes = pending.changes();
  const changed = new Set(changes.map(({ path }) => path));
  const all = [...changes, ...conflicting.filter(({ path }) => !changed.has(path))];
  const isWanted = compileOnlyPatterns(patterns, root, all);
  const unwanted = all.filter((change) => !isWanted(change));
  if (all.length > 0 && unwanted.length === all.length) {
    const advice = 'To see the changes, use --what-if without it';
    throw new RefusedError('NO_SUCH_CHANGE', `--only matches none of the changes. ${advice}.`);
  }
  try {
    if (unwanted.length > 0) pending.discard({ only: unwanted });
  } catch (error) {
    if (!isInseparable(error)) throw error;
    const [excludedPath, includedPath] = error.paths.map((path) => pathBelow(root, path));
    const problem = `--only takes '${includedPath}' and leaves '${excludedPath}', but ${error.reason}`;
    throw new RefusedError(error.code, `${problem}. Take both or neither.`);
  }
}
