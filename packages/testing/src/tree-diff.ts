// Compares a directory with a tree literal and formats the differences, for `toMatchTree` and
// `checkFileSystem`.
import {
  compareText,
  decodeUtf8,
  flattenTree,
  joinPath,
  readTree,
  toBytes,
  type FileSystem,
  type Tree,
  type TreeItem,
} from '@treeport/fs';
import { formatValue } from './format.ts';

/** A matcher such as `expect.stringContaining`. It receives the `readTree` value at its path. */
interface AsymmetricMatcher {
  asymmetricMatch(actual: unknown): boolean;
  toString(): string;
}

/** A tree literal in which any value may be an asymmetric matcher. */
export interface ExpectedTree {
  [name: string]: Tree[string] | AsymmetricMatcher | ExpectedTree;
}

/** How many characters of a long text are shown before its first difference. */
const CONTEXT_LENGTH = 20;
/** How many characters of a text are shown in all. */
const EXCERPT_LENGTH = 60;

/**
 * Returns diff lines sorted by path: `-` for what was expected, and `+` for what was found. An
 * empty result means a match. Modes and times are compared only where the literal specifies them.
 */
export async function diffTree(
  fs: FileSystem,
  root: string,
  tree: ExpectedTree,
): Promise<string[]> {
  const actualTree = await readTree(fs, root);
  const expectedItems = flattenTree(resolveMatchers(tree, actualTree));
  const actualItems = flattenTree(actualTree);
  const lines: string[] = [];
  for (const path of [...new Set([...expectedItems.keys(), ...actualItems.keys()])].sort(
    compareText,
  )) {
    const expected = expectedItems.get(path);
    const actual = await withExpectedAttributes(
      actualItems.get(path),
      expected,
      fs,
      joinPath(root, path),
    );
    if (expected && actual && itemsMatch(expected, actual)) continue;
    if (expected) lines.push(`- ${formatItem(path, expected, actual)}`);
    if (actual) lines.push(`+ ${formatItem(path, actual, expected)}`);
  }
  return lines;
}

/**
 * Turns an expected tree into a plain literal. A matcher that accepts the actual value is replaced
 * by that value. Any other is replaced by its description, which then shows up as a difference.
 */
export function resolveMatchers(tree: ExpectedTree, actualTree: unknown): Tree {
  if (!isDirectoryLiteral(tree)) return tree;
  const entries = Object.entries(tree).map(([key, expected]) => {
    const names = key.split('/').filter((name) => name !== '' && name !== '.');
    const actual = names.reduce(
      (node, name) =>
        isDirectoryLiteral(node) && Object.hasOwn(node, name) ? node[name] : undefined,
      actualTree,
    );
    if (!isMatcher(expected)) return [key, resolveMatchers(expected as ExpectedTree, actual)];
    if (actual !== undefined && expected.asymmetricMatch(actual)) return [key, actual];
    // Vitest's matchers keep their argument in `sample`.
    const sample = 'sample' in expected ? ` ${formatValue(expected.sample)}` : '';
    return [key, `<${expected.toString()}${sample}>`];
  });
  return Object.fromEntries(entries) as Tree;
}

function isMatcher(value: unknown): value is AsymmetricMatcher {
  return typeof (value as Partial<AsymmetricMatcher> | null)?.asymmetricMatch === 'function';
}

/** Whether a value is a plain object. The results of `file` and `symlink` have a symbol key. */
function isDirectoryLiteral(value: unknown): value is Record<string, unknown> {
  const isObject = Object.prototype.toString.call(value) === '[object Object]';
  return isObject && Object.getOwnPropertySymbols(value).length === 0;
}

/** Adds the mode and mtime to an actual file, each only if the expected file specifies it. */
async function withExpectedAttributes(
  actual: TreeItem | undefined,
  expected: TreeItem | undefined,
  fs: FileSystem,
  path: string,
): Promise<TreeItem | undefined> {
  if (actual?.type !== 'file' || expected?.type !== 'file') return actual;
  if (expected.mode === undefined && expected.mtimeMs === undefined) return actual;
  const { mode, mtimeMs } = await fs.lstat(path);
  return {
    ...actual,
    ...(expected.mode !== undefined && { mode }),
    ...(expected.mtimeMs !== undefined && { mtimeMs }),
  };
}

function itemsMatch(a: TreeItem, b: TreeItem): boolean {
  if (a.type === 'symlink' && b.type === 'symlink') return a.target === b.target;
  if (a.type !== 'file' || b.type !== 'file') return a.type === b.type;
  return (
    Buffer.compare(toBytes(a.content), toBytes(b.content)) === 0 &&
    a.mode === b.mode &&
    // Disks round fractions of a millisecond.
    Math.abs((a.mtimeMs ?? 0) - (b.mtimeMs ?? 0)) < 1
  );
}

/** Formats one side of a difference. `other` is the opposite side, if there is one. */
function formatItem(path: string, item: TreeItem, other: TreeItem | undefined): string {
  if (item.type === 'directory') return `${path}/`;
  if (item.type === 'symlink') return `${path} -> ${item.target}`;
  const { content, mode, mtimeMs } = item;
  const otherContent = other?.type === 'file' ? asTextIfUtf8(other.content) : '';
  return [
    `${path}: ${formatExcerpt(asTextIfUtf8(content), otherContent)}`,
    ...(mode === undefined ? [] : [`mode 0o${mode.toString(8)}`]),
    ...(mtimeMs === undefined ? [] : [`mtimeMs ${mtimeMs}`]),
  ].join(', ');
}

function asTextIfUtf8(content: string | Uint8Array): string | Uint8Array {
  return typeof content === 'string' ? content : (decodeUtf8(content) ?? content);
}

/** Formats an excerpt of the content that includes its first difference with `other`. */
function formatExcerpt(content: string | Uint8Array, other: string | Uint8Array): string {
  let offset = 0;
  while (offset < content.length && content[offset] === other[offset]) offset++;
  const isText = typeof content === 'string';
  const start =
    isText && offset < EXCERPT_LENGTH ? 0 : Math.max(0, offset - (isText ? CONTEXT_LENGTH : 4));
  return (start > 0 ? `(from ${start}) ` : '') + formatValue(content.slice(start), EXCERPT_LENGTH);
}
