// A handle has no id, and yet a mirror must know when its source lies in its destination. So the
// roots of all adapters are compared, and a folder that two of them reach gets one id from both.
import { isWithin, joinPath } from '@treeport/fs';
import type { DirectoryHandle } from './file-system-api.ts';

/** Gives the id of an entry by its path from a root. */
export type Namer = (path: string) => string;

const known: { readonly root: DirectoryHandle; readonly nameOf: Namer }[] = [];
let last: Promise<unknown> = Promise.resolve();

/** One at a time, so that each root meets all that came before it. */
export function namerFor(root: DirectoryHandle): Promise<Namer> {
  const namer = last.then(() => compare(root));
  last = namer;
  return namer;
}

async function compare(root: DirectoryHandle): Promise<Namer> {
  const fresh = `opfs:0:${known.length}`;
  let outer: Namer = (path) => fresh + encodeURIComponent(path);
  const inner: [at: string, nameOf: Namer][] = [];
  for (const other of known) {
    const [down, up] = [await pathFrom(root, other.root), await pathFrom(other.root, root)];
    if (down === '/') return other.nameOf;
    if (down !== undefined) inner.push([down, other.nameOf]);
    if (up !== undefined) outer = (path) => other.nameOf(path === '/' ? up : up + path);
  }
  const nameOf: Namer = (path) => {
    const [at, own] = inner.find(([each]) => isWithin(each, path)) ?? [];
    return own ? own(path.slice(at!.length) || '/') : outer(path);
  };
  known.push({ root, nameOf });
  return nameOf;
}

/** A root that is gone, or no longer permitted, holds nothing. */
async function pathFrom(outer: DirectoryHandle, inner: DirectoryHandle) {
  const names = await outer.resolve(inner).catch(() => null);
  return names?.reduce(joinPath, '/');
}
