// The glob dialect, used by `prune`, `protect` and the file and directory filters. It has `*`, `?`,
// `[a-z]`, `{a,b}` and `**`; a backslash escapes, and everything else is literal.
//
// A glob with a slash is matched against the path from the root, and any other against the base
// name. A leading `/` or `./` only anchors it, and a trailing slash is ignored. Both sides are
// compared in Unicode NFC.
import { literalSource, pathSource } from '../matcher/regex.ts';
import { tokenizeGlob } from './tokenize.ts';

/** The entry that a pattern is matched against. */
export interface MatchSubject {
  readonly name: string;
  /** The path from the root, separated by `/`. */
  readonly relativePath: string;
}

/** A glob that is ready to match. */
export interface CompiledGlob {
  /** Whether the glob has a `*`, a `?`, a character set or brace alternatives. */
  readonly hasWildcard: boolean;
  readonly matches: (subject: MatchSubject) => boolean;
}

/**
 * Compiles a glob. It also matches its own text, so `[slug].js` matches the file of that name.
 * Throws a `PatternError` if it exceeds a limit.
 */
export function compileGlob(glob: string, caseSensitive: boolean): CompiledGlob {
  const normalized = glob.normalize('NFC').replace(/(?<=[^/])\/$/, '');
  const matchesFullPath = normalized.includes('/');
  const body = normalized.replace(/^\.?\//, '');
  const alternatives = tokenizeGlob(body);
  const flags = caseSensitive ? 'u' : 'iu';
  const regexes = [`${literalSource(body)}/`, ...alternatives.map(pathSource)].map(
    (source) => new RegExp(`^${source}$`, flags),
  );
  return {
    hasWildcard:
      alternatives.length > 1 ||
      alternatives[0]!.some(({ kind }) => kind === '*' || kind === 'any'),
    matches({ name, relativePath }) {
      // `pathSource` requires the trailing slash.
      const subject = `${(matchesFullPath ? relativePath : name).normalize('NFC')}/`;
      return regexes.some((regex) => regex.test(subject));
    },
  };
}
