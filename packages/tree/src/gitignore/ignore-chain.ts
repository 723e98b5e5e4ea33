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
  readonly cut: number;
  readonly outer: IgnoreChain | undefined;
  /** The repository's `core.ignoreCase`. */
  readonly ignoresCase: boolean;
  /** The repository's `core.precomposeUnicode`. */
  readonly precomposes: boolean;
}

/** The file whose rule ignores the entry, if any does. */
export function ignoredBy(
  chain: IgnoreChain | undefined,
  { relativePath, type }: Pick<Entry, 'relativePath' | 'type'>,
): IgnoreChain | undefined {
  for (let file = chain; file; file = file.outer) {
    const verdict = file.rules(file.prefix + relativePath.slice(file.cut), type === 'directory');
    if (verdict !== undefined) return verdict ? file : undefined;
  }
  return undefined;
}

export type Anchor = Pick<IgnoreChain, 'prefix' | 'cut'>;
export type Directory = Pick<Entry, 'path' | 'relativePath'>;

export function anchorAt({ relativePath }: Directory): Anchor {
  return { prefix: '', cut: relativePath === '' ? 0 : relativePath.length + 1 };
}

/** The same files, for paths that start one directory further down. */
export function movedInto(chain: IgnoreChain, name: string): IgnoreChain {
  const outer = chain.outer && movedInto(chain.outer, name);
  return { ...chain, prefix: `${chain.prefix}${name}/`, outer };
}
