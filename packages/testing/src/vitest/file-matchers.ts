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
import { describe, listing } from '../format.ts';
import { diffTree, settled, type ExpectedTree } from '../tree-diff.ts';
import { to, type State, type Verdict } from './matcher-result.ts';
import * as z from 'zod/mini';

const NOUNS = {
  file: 'a file',
  directory: 'a directory',
  symlink: 'a symlink',
  other: 'a FIFO, socket or device',
};

const validateType = validator(() => field.oneOf(...Object.keys(NOUNS)));

export async function toHavePath(
  this: State,
  fs: FileSystem,
  path: string,
  type?: EntryType,
): Promise<Verdict> {
  validateFileSystem('toHavePath', fs, 'the value');
  if (type !== undefined) validateType('toHavePath', type, 'the type');
  const claim = `expected ${describe(path)} ${to(this)} ${type ? `be ${NOUNS[type]}` : 'exist'}`;
  if (await exists(fs, path)) {
    const found = (await fs.lstat(path)).type;
    return { pass: !type || found === type, message: () => `${claim}, but it is ${NOUNS[found]}` };
  }
  // Only a failure looks around, so that a `mockFs` records no calls but those that are needed.
  const nearby = this.isNot ? '' : await describeNearest(fs, path);
  return { pass: false, message: () => `${claim}, but nothing is there${nearby}` };
}

/** What the nearest directory above holds, which is where a misspelt name shows. */
async function describeNearest(fs: FileSystem, path: string): Promise<string> {
  const parent = parentPath(path);
  if (parent === path) return '';
  const entries = await fs.readdir(parent).catch(() => undefined);
  if (!entries) return describeNearest(fs, parent);
  const names = entries.map(({ name, type }) => (type === 'directory' ? `${name}/` : name));
  const heading = `. ${describe(parent)} ${names.length > 0 ? 'holds:' : 'is empty'}`;
  return listing(heading, names.sort(compareText));
}

/** A root that cannot be read is an error, so that a wrong path does not pass under `.not`. */
export async function toMatchTree(
  this: State,
  fs: FileSystem,
  root: string,
  tree: ExpectedTree,
): Promise<Verdict> {
  validateFileSystem('toMatchTree', fs, 'the value');
  const differences = await diffTree(fs, root, tree);
  const claim = `expected ${describe(root)} ${to(this)} match the tree`;
  return {
    pass: differences.length === 0,
    message: () =>
      this.isNot
        ? listing(
            `${claim}, but it holds just that:`,
            [...flattenTree(settled(tree, undefined)).keys()].sort(),
          )
        : listing(`${claim} (- expected, + found):`, differences),
  };
}

export interface ContentOptions {
  /** Default false, for a regular expression too. */
  caseSensitive?: boolean | undefined;
  /** Searches the file as one text instead of line by line. */
  multiline?: boolean | undefined;
}
const validateSought = validator(() =>
  z.union([z.string(), z.instanceof(RegExp)], 'a string or a regular expression'),
);
const validateContent = validator(() =>
  field.options({ caseSensitive: field.flag(), multiline: field.flag() }),
);

/** A file that cannot be read is an error, so that a wrong path does not pass under `.not`. */
export async function toHaveFileContent(
  this: State,
  fs: FileSystem,
  path: string,
  sought: string | RegExp,
  options: ContentOptions = {},
): Promise<Verdict> {
  validateFileSystem('toHaveFileContent', fs, 'the value');
  validateSought('toHaveFileContent', sought, 'the content');
  validateContent('toHaveFileContent', options);
  const { caseSensitive = false, multiline = false } = options;
  if (!multiline && typeof sought === 'string' && sought.includes('\n')) {
    const message = 'toHaveFileContent: no line holds a line break; set the option "multiline"';
    throw new TreeportError('INVALID_OPTIONS', message);
  }

  const text = (await readText(fs, path)).replace(/^\ufeff/, '');
  const lines = text.replace(/\r?\n$/, '').split(/\r?\n/);
  const expression = expressionOf(sought, caseSensitive);
  // `search` starts afresh each time, whatever the expression's flags.
  const matches = (part: string) => part.search(expression) >= 0;
  return {
    pass: (multiline ? [text] : lines).some(matches),
    message: () => {
      const claim =
        `expected ${describe(path)} ${to(this)} have ${multiline ? 'content' : 'a line'} ` +
        `that matches ${describe(sought)}${caseSensitive ? ' in the same case' : ''}`;
      const numbered = lines.map((line, at) => `${at + 1}: ${describe(line)}`);
      const shown = numbered.filter((_, at) => !this.isNot || multiline || matches(lines[at]!));
      return listing(`${claim}, but it has:`, shown);
    },
  };
}

function expressionOf(sought: string | RegExp, caseSensitive: boolean): RegExp {
  const given =
    typeof sought === 'string'
      ? RegExp(sought.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'), 'u')
      : sought;
  return caseSensitive || given.ignoreCase ? given : RegExp(given, `${given.flags}i`);
}
