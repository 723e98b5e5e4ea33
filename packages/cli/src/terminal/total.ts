import type { FileSystem } from '@treeport/fs';
import { walk, type WalkOptions } from '@treeport/tree';

/** How much a copy has to go through. Bytes are known only where each source is a file. */
export type Total = { readonly files: number } | { readonly bytes: number };

/** Listing the source costs a fraction of checking it. Whatever goes wrong is the run's to report. */
export async function findTotal(
  sources: readonly string[],
  options: WalkOptions & { readonly fs: FileSystem },
): Promise<Total | undefined> {
  try {
    const stats = await Promise.all(sources.map((path) => options.fs.stat(path)));
    if (stats.every(({ type }) => type === 'file'))
      return { bytes: stats.reduce((sum, { size }) => sum + size, 0) };
    let files = 0;
    for (const [at, source] of sources.entries()) {
      if (stats[at]!.type === 'file') files++;
      else for await (const { type } of walk(source, options)) files += Number(type !== 'other');
    }
    return { files };
  } catch {
    return undefined;
  }
}
