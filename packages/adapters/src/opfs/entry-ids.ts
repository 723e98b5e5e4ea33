// A handle has no id, and yet a mirror must know when its source lies in its destination. So the
// roots of all adapters are compared, and a folder that two of them reach gets one id from both.
import { isWithin, joinPath } from '@treeport/fs';
import type { OpfsDirectoryHandle } from './file-system-api.ts';

/** Gives the id of an entry by its path from a root. */
export type IdResolver = (path: string) => string;

const knownRoots: { readonly root: OpfsDirectoryHandle; readonly idOf: IdResolver }[] = [];
let queue: Promise<unknown> = Promise.resolve();

/** One at a time, so that each root meets all that came before it. */
export function idResolverFor(root: OpfsDirectoryHandle): Promise<IdResolver> {
  const resolver = queue.then(() => registerRoot(root));
  queue = resolver;
  return resolver;
}

async function registerRoot(root: OpfsDirectoryHandle): Promise<IdResolver> {
  const idPrefix = `opfs:0:${knownRoots.length}`;
  let outerIdOf: IdResolver = (path) => idPrefix + encodeURIComponent(path);
  const innerRoots: [rootPath: string, idOf: IdResolver][] = [];
  for (const other of knownRoots) {
    const pathToOther = await relativePath(root, other.root);
    const pathFromOther = await relativePath(other.root, root);
    if (pathToOther === '/') return other.idOf;
    if (pathToOther !== undefined) innerRoots.push([pathToOther, other.idOf]);
    if (pathFromOther !== undefined)
      outerIdOf = (path) => other.idOf(path === '/' ? pathFromOther : pathFromOther + path);
  }
  const idOf: IdResolver = (path) => {
    const [rootPath, innerIdOf] = innerRoots.find(([each]) => isWithin(each, path)) ?? [];
    return innerIdOf ? innerIdOf(path.slice(rootPath!.length) || '/') : outerIdOf(path);
  };
  knownRoots.push({ root, idOf });
  return idOf;
}

/** A root that is gone, or no longer permitted, holds nothing. */
async function relativePath(outer: OpfsDirectoryHandle, inner: OpfsDirectoryHandle) {
  const names = await outer.resolve(inner).catch(() => null);
  return names?.reduce(joinPath, '/');
}
