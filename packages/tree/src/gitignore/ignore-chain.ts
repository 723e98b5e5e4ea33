import type { IgnoreRules } from '@treeport/glob';
import type { Entry } from '../common/entry.ts';

/** The ignore files that bear on one directory. The nearest comes first, and has the last word. */
export interface IgnoreChain {
  /** The file that the rules come from. */
  readonly path: string;
  readonly lines: readonly string[];
  readonly rules: IgnoreRules;
  /** From the file's directory down to the root, with a final slash; empty at or below the root. */
  readonly prefix: string;
  /** How much of a path from the root leads to the file's directory. */
  readonly skipLength: number;
  readonly outer: IgnoreChain | undefined;
  /** The repository's `core.ignoreCase`. */
  readonly ignoresCase: boolean;
  /** The repository's `core.precomposeUnicode`. */
  readonly precomposesUnicode: boolean;
}

/** The file whose rule ignores the entry, if any does. */
export function ignoredBy(
  chain: IgnoreChain | undefined,
  { relativePath, type }: Pick<Entry, 'relativePath' | 'type'>,
): IgnoreChain | undefined {
  for (let file = chain; file; file = file.outer) {
    const verdict = file.rules(
      file.prefix + relativePath.slice(file.skipLength),
      type === 'directory',
    );
    if (verdict !== undefined) return verdict ? file : undefined;
  }
  return undefined;
}

export type IgnoreAnchor = Pick<IgnoreChain, 'prefix' | 'skipLength'>;
export type Directory = Pick<Entry, 'path' | 'relativePath'>;

export function anchorAt({ relativePath }: Directory): IgnoreAnchor {
  return { prefix: '', skipLength: relativePath === '' ? 0 : relativePath.length + 1 };
}

/** The same files, for paths that start one directory further down. */
export function descendInto(chain: IgnoreChain, name: string): IgnoreChain {
  const outer = chain.outer && descendInto(chain.outer, name);
  return { ...chain, prefix: `${chain.prefix}${name}/`, outer };
}
