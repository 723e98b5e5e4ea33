import { isWithin, parentPath, pathBelow, type Change } from '@treeport/fs';
import { compileIgnoreRules, expandBraces, PatternError } from '@treeport/glob';
import { Refusal } from '../common/errors.ts';
import { isInseparable, type HeldChanges } from './pending.ts';

type Item = Pick<Change, 'path' | 'type'>;

/**
 * The patterns of `--only` have the syntax of .gitignore, with braces, and start at the root. Each
 * stands for all below what it matches too, and the last that matches decides. A change's own path
 * means just that, whatever characters it has.
 */
export function matcherOf(patterns: readonly string[], root: string, changes: readonly Item[]) {
  function* lineOf({ path, type }: Item): Generator<[relativePath: string, isDirectory: boolean]> {
    for (let at = path; at !== root && isWithin(root, at); at = parentPath(at))
      yield [pathBelow(root, at), at !== path || type === 'directory'];
  }
  const paths = new Set(changes.flatMap((change) => [...lineOf(change)].map(([path]) => path)));
  const names = new Set([...paths].map((path) => path.slice(path.lastIndexOf('/') + 1)));

  function testOf(given: string): (item: Item) => boolean {
    const text = isWithin(root, given)
      ? `/${pathBelow(root, given)}`
      : given.replace(/^\.(?:\/|$)/, '/');
    if (text === '/') return () => true;
    const bare = text.replace(/^\/|\/$/g, '');
    const isLiteral = paths.has(bare) || names.has(bare);
    const lines = isLiteral ? [text.replace(/[\\*?[!# ]/g, '\\$&')] : expandBraces(text);
    const rules = compileIgnoreRules(lines);
    return (item) => [...lineOf(item)].some((each) => rules(...each));
  }

  try {
    const rules = patterns.map((pattern) => {
      const takes = !pattern.startsWith('!') || paths.has(pattern);
      return { takes, test: testOf(takes ? pattern : pattern.slice(1)) };
    });
    // Exceptions alone are exceptions to everything.
    return (item: Item) => rules.findLast(({ test }) => test(item))?.takes ?? !rules[0]!.takes;
  } catch (error) {
    throw error instanceof PatternError ? new Refusal('PATTERN_TOO_COMPLEX', error.message) : error;
  }
}

/** The patterns have the syntax of .gitignore, and start at the root. A directory means all below it. */
export async function keepOnly(held: HeldChanges, root: string, patterns: readonly string[]) {
  const disputed = (await held.conflicts()).map(
    ({ path }) => ({ path, type: 'file', kind: 'update' }) as const,
  );
  const changes = held.changes();
  const changed = new Set(changes.map(({ path }) => path));
  const all = [...changes, ...disputed.filter(({ path }) => !changed.has(path))];
  const isWanted = matcherOf(patterns, root, all);
  const unwanted = all.filter((change) => !isWanted(change));
  if (all.length > 0 && unwanted.length === all.length) {
    const advice = 'To see the changes, use --what-if without it';
    throw new Refusal('NO_SUCH_CHANGE', `--only matches none of the changes. ${advice}.`);
  }
  try {
    if (unwanted.length > 0) held.discard({ only: unwanted });
  } catch (error) {
    if (!isInseparable(error)) throw error;
    const [left, taken] = error.paths.map((path) => pathBelow(root, path));
    const fault = `--only takes '${taken}' and leaves '${left}', but ${error.reason}`;
    throw new Refusal(error.code, `${fault}. Take both or neither.`);
  }
}
