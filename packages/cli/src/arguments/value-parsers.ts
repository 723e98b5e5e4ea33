// The readers of arguments. Commander puts the flag and the refused value before each message.
import { trimSlashes } from '@treeport/fs';
import { InvalidArgumentError } from 'commander';

export type Params = Record<string, string>;

/** An export of a module. */
export interface VisitName {
  readonly path: string;
  readonly name: string;
}

function refuse(advice: string): never {
  throw new InvalidArgumentError(advice);
}

export const readPath = (text: string): string =>
  text === '' ? refuse('A path cannot be empty.') : trimSlashes(text);

/** Digits only: `Number` alone would read '' as 0, and take `0x10` and `1e3` as well. */
export const readCount = (least: number) => (text: string) =>
  /^\d{1,15}$/.test(text) && Number(text) >= least
    ? Number(text)
    : refuse(`Give a whole number, ${least} or more.`);

export const readMilliseconds = (text: string): number =>
  /^\d{1,15}(\.\d+)?$/.test(text) ? Number(text) : refuse('Give a number, 0 or more.');

/** A forgotten value must not swallow the flag after it, least of all `--what-if`. */
const LIKE_A_FLAG = /^(--[a-z]|--$|-[acHhKLnPqruvxy]+$)/;

export function readFileName(text: string): string {
  if (text === '-') refuse('Give the path of a file.');
  if (LIKE_A_FLAG.test(text))
    refuse(`The path seems to be missing. For such a name, write './${text}'.`);
  return readPath(text);
}

export const addFileName = (text: string, earlier: readonly string[] = []) => [
  ...earlier,
  readFileName(text),
];

export function addPattern(text: string, earlier: readonly string[] = []): string[] {
  if (LIKE_A_FLAG.test(text)) {
    refuse(`The pattern seems to be missing. To match such a name, write '\\${text}'.`);
  }
  return [...earlier, text];
}

export function addParam(text: string, earlier: Params = {}): Params {
  const cut = text.indexOf('=');
  if (cut < 1) refuse('Write it as key=value.');
  return { ...earlier, [text.slice(0, cut)]: text.slice(cut + 1) };
}

/** A `#` with a dot or a slash somewhere after it belongs to the path. */
export function readVisitName(text: string): VisitName {
  const [, path, name = 'default'] = /^(.*?)(?:#([^#./\\]*))?$/s.exec(text)!;
  return path && name ? { path, name } : refuse('Write it as ./file.mjs#name.');
}
