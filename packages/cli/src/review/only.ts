import { isWithin, parentPath, pathBelow, type Change } from '@treeport/fs';
import { compileIgnoreRules, expandBraces, PatternError } from '@treeport/glob';
import { RefusedError } from '../common/errors.ts';
import { isInseparable, type ReviewableChanges } from './pending.ts';

type ChangedPath = Pick<Change, 'path' | 'type'>;

/**
 * The patterns of `--only` have the syntax of .gitignore, with braces, and start at the root. Each
 * stands for all below what it matches too, and the last that matches decides. A change's own path
 * means just that, whatever characters it has.
 */
export function compileOnlyPatterns(
  patterns: readonly string[],
  root: string,
  changes: readonly ChangedPath[],
) {
  function* selfAndAncestors({
    path,
    type,
  }: ChangedPath): Generator<[relativePath: string, isDirectory: boolean]> {
    for (
      let current = path;
      current !== root && isWithin(root, current);
      current = parentPath(current)
    )
      yield [pathBelow(root, current), current !== path || type === 'directory'];
  }
  const paths = new Set(
    changes.flatMap((change) => [...selfAndAncestors(change)].map(([path]) => path)),
  );
  const names = new Set([...paths].map((path) => path.slice(path.lastIndexOf('/') + 1)));

  function compilePattern(pattern: string): (change: ChangedPath) => boolean {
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
      const includes = !pattern.startsWith('!') || paths.has(pattern);
      return { includes, test: compilePattern(includes ? pattern : pattern.slice(1)) };
    });
    // Exceptions alone are exceptions to everything.
    return (change: ChangedPath) =>
      rules.findLast(({ test }) => test(change))?.includes ?? !rules[0]!.includes;
  } catch (error) {
    throw error instanceof PatternError
      ? new RefusedError('PATTERN_TOO_COMPLEX', error.message)
      : error;
  }
}

/** The patterns have the syntax of .gitignore, and start at the root. A directory means all below it. */
export async function applyOnlyFlag(
  pending: ReviewableChanges,
  root: string,
  patterns: readonly string[],
) {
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
