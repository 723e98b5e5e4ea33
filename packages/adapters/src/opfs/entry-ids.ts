// Derives the `Stat` ids of entries, which handles do not have. A mirror needs ids to detect that
// its source lies inside its destination, even if the two use different adapters.
//
// An id consists of a root's number and the path below that root. Each new root is compared with
// all earlier ones, so that an entry that is reachable from several gets the same id from each.
import { isWithin, joinPath } from '@treeport/fs';
import type { OpfsDirectoryHandle } from './file-system-api.ts';

/** Returns the id of the entry at `path`, which is absolute within one root. */
export type IdResolver = (path: string) => string;

const knownRoots: { readonly root: OpfsDirectoryHandle; readonly idOf: IdResolver }[] = [];
let queue: Promise<unknown> = Promise.resolve();

/** Returns the resolver for a root. Calls are serialized, so each root sees all earlier ones. */
export function idResolverFor(root: OpfsDirectoryHandle): Promise<IdResolver> {
  const resolver = queue.then(() => registerRoot(root));
  queue = resolver;
  return resolver;
}

/** Builds a root's resolver, which defers to an earlier root for every entry that both contain. */
async function registerRoot(root: OpfsDirectoryHandle): Promise<IdResolver> {
  const idPrefix = `opfs:0:${knownRoots.length}`;
  /** For entries outside all `innerRoots`: new ids, or those of an earlier root above this one. */
  let outerIdOf: IdResolver = (path) => idPrefix + encodeURIComponent(path);
  /** The earlier roots that lie below this one, with their paths. */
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

/**
 * Returns the path of `inner` within `outer`, or undefined if it is outside. A handle that is
 * deleted or has lost its permission counts as containing nothing.
 */
async function relativePath(outer: OpfsDirectoryHandle, inner: OpfsDirectoryHandle) {
  const names = await outer.resolve(inner).catch(() => null);
  return names?.reduce(joinPath, '/');
}
