import { literalSource, pathSource } from '../matcher/regex.ts';
import { tokenizeGlob } from './tokenize.ts';

/** What a pattern is matched against. */
export interface MatchSubject {
  readonly name: string;
  /** From the root, with `/` between names. */
  readonly relativePath: string;
}

export interface CompiledGlob {
  readonly hasWildcard: boolean;
  readonly matches: (entry: MatchSubject) => boolean;
}

/** Compiles a pattern with `*`, `?`, sets, braces and `**`. It matches its own text too. */
export function compilePattern(given: string, caseSensitive: boolean): CompiledGlob {
  const text = given.normalize('NFC').replace(/(?<=[^/])\/$/, '');
  const isPath = text.includes('/');
  const body = text.replace(/^\.?\//, '');
  const alternatives = tokenizeGlob(body);
  const flags = caseSensitive ? 'u' : 'iu';
  const expressions = [`${literalSource(body)}/`, ...alternatives.map(pathSource)].map(
    (source) => new RegExp(`^${source}$`, flags),
  );
  return {
    hasWildcard:
      alternatives.length > 1 ||
      alternatives[0]!.some(({ kind }) => kind === '*' || kind === 'any'),
    matches({ name, relativePath }) {
      // With a final slash every name in the subject ends alike.
      const subject = `${(isPath ? relativePath : name).normalize('NFC')}/`;
      return expressions.some((expression) => expression.test(subject));
    },
  };
}
