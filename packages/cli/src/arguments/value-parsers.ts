// Parsers for the values of flags and arguments. Commander prefixes each error message with the
// flag and the invalid value. A `collect…` parser accumulates the values of a repeatable flag.
import { InvalidArgumentError } from 'commander';
import { trimSlashes } from '@treeport/fs';

/** The `--param KEY=VALUE` pairs. */
export type VisitParams = Record<string, string>;

/** The value of `--visit FILE#NAME`: a module's path, and the name of one of its exports. */
export interface VisitSpecifier {
  readonly path: string;
  readonly name: string;
}

function throwInvalid(advice: string): never {
  throw new InvalidArgumentError(advice);
}

export const parsePath = (text: string): string =>
  text === '' ? throwInvalid('A path cannot be empty.') : trimSlashes(text);

/**
 * Accepts decimal digits only: `Number` alone would read `''` as 0, and accept `0x10` and `1e3`.
 */
export const countParser = (minimum: number) => (text: string) =>
  /^\d{1,15}$/.test(text) && Number(text) >= minimum
    ? Number(text)
    : throwInvalid(`Give a whole number, ${minimum} or more.`);

export const parseMilliseconds = (text: string): number =>
  /^\d{1,15}(\.\d+)?$/.test(text) ? Number(text) : throwInvalid('Give a number, 0 or more.');

/**
 * Detects a forgotten value. Commander would take the next flag as the value, so `--exclude
 * --what-if` would start a real copy.
 */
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

/**
 * Parses `FILE#NAME`, where `NAME` defaults to `default`. A `#` that has a dot or a slash after it
 * is part of the path, as in `c#/visit.mjs`.
 */
export function parseVisitSpecifier(text: string): VisitSpecifier {
  const [, path, name = 'default'] = /^(.*?)(?:#([^#./\\]*))?$/s.exec(text)!;
  return path && name ? { path, name } : throwInvalid('Write it as ./file.mjs#name.');
}
