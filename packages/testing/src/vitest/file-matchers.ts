// The matchers that read a file system: `toHavePath`, `toMatchTree` and `toHaveFileContent`.
import {
  compareText,
  exists,
  field,
  flattenTree,
  parentPath,
  readText,
  TreeportError,
  validateFileSystem,
  validator,
  type EntryType,
  type FileSystem,
} from '@treeport/fs';
import { formatList, formatValue } from '../format.ts';
import { diffTree, resolveMatchers, type ExpectedTree } from '../tree-diff.ts';
import { toOrNotTo, type MatcherContext, type MatcherResult } from './matcher-result.ts';
import * as z from 'zod/mini';

const TYPE_NAMES = {
  file: 'a file',
  directory: 'a directory',
  symlink: 'a symlink',
  other: 'a FIFO, socket or device',
};

const validateType = validator(() => field.oneOf(...Object.keys(TYPE_NAMES)));

/** If the path is missing, the failure lists its nearest readable ancestor. */
export async function toHavePath(
  this: MatcherContext,
  fs: FileSystem,
  path: string,
  type?: EntryType,
): Promise<MatcherResult> {
  validateFileSystem('toHavePath', fs, 'the value');
  if (type !== undefined) validateType('toHavePath', type, 'the type');
  const predicate = type ? `be ${TYPE_NAMES[type]}` : 'exist';
  const expectation = `expected ${formatValue(path)} ${toOrNotTo(this)} ${predicate}`;
  if (await exists(fs, path)) {
    const actualType = (await fs.lstat(path)).type;
    return {
      pass: !type || actualType === type,
      message: () => `${expectation}, but it is ${TYPE_NAMES[actualType]}`,
    };
  }
  // Skip the listing when the assertion passes, so that a `mockFs` records no needless calls.
  const nearby = this.isNot ? '' : await formatNearestDirectory(fs, path);
  return { pass: false, message: () => `${expectation}, but nothing is there${nearby}` };
}

/** Lists the nearest readable ancestor of `path`, which helps to spot a typo. */
async function formatNearestDirectory(fs: FileSystem, path: string): Promise<string> {
  const parent = parentPath(path);
  if (parent === path) return '';
  const entries = await fs.readdir(parent).catch(() => undefined);
  if (!entries) return formatNearestDirectory(fs, parent);
  const names = entries.map(({ name, type }) => (type === 'directory' ? `${name}/` : name));
  const heading = `. ${formatValue(parent)} ${names.length > 0 ? 'contains:' : 'is empty'}`;
  return formatList(heading, names.sort(compareText));
}

/** Throws if the root cannot be read, so that a wrong path does not pass under `.not`. */
export async function toMatchTree(
  this: MatcherContext,
  fs: FileSystem,
  root: string,
  tree: ExpectedTree,
): Promise<MatcherResult> {
  validateFileSystem('toMatchTree', fs, 'the value');
  const differences = await diffTree(fs, root, tree);
  const expectation = `expected ${formatValue(root)} ${toOrNotTo(this)} match the tree`;
  return {
    pass: differences.length === 0,
    message: () =>
      this.isNot
        ? formatList(
            `${expectation}, but it contains exactly these entries:`,
            [...flattenTree(resolveMatchers(tree, undefined)).keys()].sort(),
          )
        : formatList(`${expectation} (- expected, + found):`, differences),
  };
}

/** The options of `toHaveFileContent`. */
export interface ContentOptions {
  /**
   * Stops ignoring case, unless the RegExp has the `i` flag. Without this option, case is always
   * ignored.
   * @defaultValue false
   */
  caseSensitive?: boolean | undefined;
  /**
   * Searches the whole file as one text, instead of line by line.
   * @defaultValue false
   */
  multiline?: boolean | undefined;
}

const validateExpectedContent = validator(() =>
  z.union([z.string(), z.instanceof(RegExp)], 'a string or a regular expression'),
);
const validateContentOptions = validator(() =>
  field.options({ caseSensitive: field.flag(), multiline: field.flag() }),
);

/** Throws if the file cannot be read, so that a wrong path does not pass under `.not`. */
export async function toHaveFileContent(
  this: MatcherContext,
  fs: FileSystem,
  path: string,
  expected: string | RegExp,
  options: ContentOptions = {},
): Promise<MatcherResult> {
  validateFileSystem('toHaveFileContent', fs, 'the value');
  validateExpectedContent('toHaveFileContent', expected, 'the content');
  validateContentOptions('toHaveFileContent', options);
  const { caseSensitive = false, multiline = false } = options;
  if (!multiline && typeof expected === 'string' && expected.includes('\n')) {
    const message =
      'toHaveFileContent: a single line cannot contain a line break; set the option "multiline"';
    throw new TreeportError('INVALID_OPTIONS', message);
  }

  const text = (await readText(fs, path)).replace(/^\ufeff/, '');
  const lines = text.replace(/\r?\n$/, '').split(/\r?\n/);
  const expression = toRegExp(expected, caseSensitive);
  // Unlike `test`, `search` ignores `lastIndex`, so a `g` flag does not affect later lines.
  const matches = (part: string) => part.search(expression) >= 0;
  return {
    pass: (multiline ? [text] : lines).some(matches),
    message: () => {
      const expectation =
        `expected ${formatValue(path)} ${toOrNotTo(this)} have ${multiline ? 'content' : 'a line'} ` +
        `that matches ${formatValue(expected)}${caseSensitive ? ' in the same case' : ''}`;
      const numbered = lines.map((line, index) => `${index + 1}: ${formatValue(line)}`);
      // Under `.not`, show only the lines that matched.
      const shown = numbered.filter(
        (_, index) => !this.isNot || multiline || matches(lines[index]!),
      );
      return formatList(`${expectation}, but it has:`, shown);
    },
  };
}

function toRegExp(expected: string | RegExp, caseSensitive: boolean): RegExp {
  const regExp =
    typeof expected === 'string'
      ? RegExp(expected.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'), 'u')
      : expected;
  return caseSensitive || regExp.ignoreCase ? regExp : RegExp(regExp, `${regExp.flags}i`);
}
