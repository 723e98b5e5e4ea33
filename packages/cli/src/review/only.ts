import { isWithin, parentPath, pathBelow, type Change } from '@treeport/fs';
import { compileIgnoreRules, expandBraces, PatternError } from '@treeport/glob';
import { Refusal } from '../output/abort.ts';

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
