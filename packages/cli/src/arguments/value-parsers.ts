// The readers of arguments. Commander puts the flag and the refused value before each message.
import { InvalidArgumentError } from 'commander';
import { trimSlashes } from '@treeport/fs';

export type VisitParams = Record<string, string>;

/** An export of a module. */
export interface VisitSpecifier {
  readonly path: string;
  readonly name: string;
}

function throwInvalid(advice: string): never {
  throw new InvalidArgumentError(advice);
}

export const parsePath = (text: string): string =>
  text === '' ? throwInvalid('A path cannot be empty.') : trimSlashes(text);

/** Digits only: `Number` alone would read '' as 0, and take `0x10` and `1e3` as well. */
export const countParser = (minimum: number) => (text: string) =>
  /^\d{1,15}$/.test(text) && Number(text) >= minimum
    ? Number(text)
    : throwInvalid(`Give a whole number, ${minimum} or more.`);

export const parseMilliseconds = (text: string): number =>
  /^\d{1,15}(\.\d+)?$/.test(text) ? Number(text) : throwInvalid('Give a number, 0 or more.');

/** A forgotten value must not swallow the flag after it, least of all `--what-if`. */
const LOOKS_LIKE_FLAG = /^(--[a-z]|--$|-[acHhKLnPqruvxy]+$)/;

export function parseFileName(text: string): string {
  if (text === '-') throwInvalid('Give the path of a file.');
  if (LOOKS_LIKE_FLAG.test(text))
    throwInvalid(`The path seems to be missing. For such a name, write './${text}'.`);
  return parsePath(text);
}

export const collectFileName = (text: string, previous: readonly string[] = []) => [
  ...previous,
  parseFileName(text),
];

export function collectPattern(text: string, previous: readonly string[] = []): string[] {
  if (LOOKS_LIKE_FLAG.test(text)) {
    throwInvalid(`The pattern seems to be missing. To match such a name, write '\\${text}'.`);
  }
  return [...previous, text];
}

export function collectParam(text: string, previous: VisitParams = {}): VisitParams {
  const separator = text.indexOf('=');
  if (separator < 1) throwInvalid('Write it as key=value.');
  return { ...previous, [text.slice(0, separator)]: text.slice(separator + 1) };
}

/** A `#` with a dot or a slash somewhere after it belongs to the path. */
export function parseVisitSpecifier(text: string): VisitSpecifier {
  const [, path, name = 'default'] = /^(.*?)(?:#([^#./\\]*))?$/s.exec(text)!;
  return path && name ? { path, name } : throwInvalid('Write it as ./file.mjs#name.');
}
