import {
  field,
  readText,
  TreeportError,
  validateFileSystem,
  validator,
  type FileSystem,
} from '@treeport/fs';
import { describe, listing } from '../format.ts';
import { to, type State, type Verdict } from './matcher-result.ts';
import { isLike } from './wildcards.ts';
import * as z from 'zod/mini';

export interface LikeOptions {
  /** Default false. */
  caseSensitive?: boolean | undefined;
}

export interface ContentOptions {
  /** Default false, for a regular expression too. */
  caseSensitive?: boolean | undefined;
  /** Searches the file as one text instead of line by line. */
  multiline?: boolean | undefined;
}

const validateText = validator(() => z.string('a string'));
const validateSought = validator(() =>
  z.union([z.string(), z.instanceof(RegExp)], 'a string or a regular expression'),
);
const validateLike = validator(() => field.options({ caseSensitive: field.flag() }));
const validateContent = validator(() =>
  field.options({ caseSensitive: field.flag(), multiline: field.flag() }),
);

export function toBeLike(
  this: State,
  text: string,
  pattern: string,
  options: LikeOptions = {},
): Verdict {
  validateText('toBeLike', text, 'the value');
  validateText('toBeLike', pattern, 'the pattern');
  validateLike('toBeLike', options);
  const { caseSensitive = false } = options;
  return {
    pass: isLike(text, pattern, caseSensitive),
    message: () =>
      `expected ${describe(text, 2000)} ${to(this)} be like ${describe(pattern)}` +
      (caseSensitive ? ' in the same case' : ''),
  };
}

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
