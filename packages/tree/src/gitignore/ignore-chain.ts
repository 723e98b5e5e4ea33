// The ignore files that apply to one directory, as a linked list, and how an entry is tested
// against them.
import type { IgnoreRules } from '@treeport/glob';
import type { Entry } from '../common/entry.ts';

/**
 * Converts a path relative to the run's root into one relative to an ignore file's directory:
 * `prefix + relativePath.slice(skipLength)`.
 */
export interface IgnoreAnchor {
  /** For a file above the root, the path from its directory to the root, with a trailing slash. */
  readonly prefix: string;
  /**
   * For a file below the root, the length of its directory's relative path, with a trailing slash.
   */
  readonly skipLength: number;
}

/**
 * One ignore file, linked to those further out. The innermost file with a matching rule decides.
 */
export interface IgnoreChain extends IgnoreAnchor {
  /** The path of the ignore file. Empty for the node that only carries a repository's settings. */
  readonly path: string;
  /** Its lines, as byte strings. */
  readonly lines: readonly string[];
  readonly rules: IgnoreRules;
  /** The file with the next lower precedence. */
  readonly outer: IgnoreChain | undefined;
  /** The repository's `core.ignoreCase`. */
  readonly ignoresCase: boolean;
  /** The repository's `core.precomposeUnicode`. */
  readonly precomposesUnicode: boolean;
}

/**
 * Returns the file whose rule ignores the entry. Undefined if no rule matches, or an exception
 * does.
 */
export function ignoredBy(
  chain: IgnoreChain | undefined,
  { relativePath, type }: Pick<Entry, 'relativePath' | 'type'>,
): IgnoreChain | undefined {
  for (let file = chain; file; file = file.outer) {
    const path = file.prefix + relativePath.slice(file.skipLength);
    const isIgnored = file.rules(path, type === 'directory');
    if (isIgnored !== undefined) return isIgnored ? file : undefined;
  }
  return undefined;
}

/** Returns the anchor for an ignore file in a directory at or below the root. */
export function anchorAt({ relativePath }: Pick<Entry, 'relativePath'>): IgnoreAnchor {
  return { prefix: '', skipLength: relativePath === '' ? 0 : relativePath.length + 1 };
}

/** Re-anchors a chain for a root that is one level further down, in the child directory `name`. */
export function descendInto(chain: IgnoreChain, name: string): IgnoreChain {
  const outer = chain.outer && descendInto(chain.outer, name);
  return { ...chain, prefix: `${chain.prefix}${name}/`, outer };
}
