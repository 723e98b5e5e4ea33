// A rename on a storage that can move only single files.
import { foldName } from '../path/paths.ts';
import { throwErrno } from '../port/errors.ts';
import type { ResolvedPath } from '../posix/inode-store.ts';
import { failed } from '../task/task.ts';
import { randomName } from '../write/temp-files.ts';
import type { ObjectNode as Node, ObjectStore } from './object-store.ts';

type Store = ObjectStore<Node>;

/** If it fails it puts back what it can. Even then, every file is whole under its old or new name. */
export async function move(store: Store, node: Node, place: ResolvedPath<Node>): Promise<void> {
  const { directory, name, node: old } = place;
  for (let above: Node | undefined = directory; above; above = above.parent) {
    if (await isAlias(store, node, above)) throwErrno('EINVAL');
  }
  if (old && (await isAlias(store, node, old))) return respell(store, node, place);
  if (old?.type === 'directory' && (await store.list(old)).length > 0) throwErrno('ENOTEMPTY');
  await store.checkMovable?.(node);
  try {
    await merge(store, node, place);
  } catch (error) {
    // A file that was replaced is gone, and a name that was taken meanwhile is another writer's.
    if (old?.type === 'file' || (failed(error) && error.code === 'EEXIST')) throw error;
    const arrived = await store.lookup(directory, name, true).catch(() => undefined);
    const back = arrived && (await placeIn(store, node.parent!, node.name).catch(() => undefined));
    if (back) await takeBack(store, arrived, back, old !== undefined).catch(() => {});
    throw error;
  }
}

async function merge(store: Store, node: Node, place: ResolvedPath<Node>): Promise<void> {
  if (node.type === 'file') return store.moveFile(node, place);
  const directory = await directoryAt(store, place);
  for await (const child of childrenOf(store, node)) {
    if (child.type === 'file') await store.checkMovable?.(child);
    await merge(store, child, { directory, name: child.name, node: undefined, slash: false });
  }
  await store.remove(node);
}

/** Where the original is still there, what has arrived is only a copy. */
async function takeBack(
  store: Store,
  node: Node,
  home: ResolvedPath<Node>,
  stays = false,
): Promise<void> {
  if (node.type === 'file') return home.node ? store.remove(node) : store.moveFile(node, home);
  const directory = await directoryAt(store, home);
  for await (const child of childrenOf(store, node)) {
    await takeBack(store, child, await placeIn(store, directory, child.name));
  }
  if (!stays) await store.remove(node);
}

/** By way of a third name, since a copy onto itself would be removed as the original. */
async function respell(
  store: Store,
  node: Node,
  { directory, name }: ResolvedPath<Node>,
): Promise<void> {
  const aside = `${node.name}.${randomName()}`;
  await move(store, node, await placeIn(store, directory, aside));
  const moved = (await store.lookup(directory, aside, true)) ?? throwErrno('ENOENT');
  await move(store, moved, await placeIn(store, directory, name));
}

/** Whether two ways lead to one entry, as they may on a drive that ignores case. */
async function isAlias(store: Store, a: Node, b: Node): Promise<boolean> {
  if (!a.parent || !b.parent) return !a.parent && !b.parent;
  if (store.capabilities.ignoresCase === false || foldName(a.name) !== foldName(b.name))
    return false;
  if (!(await isAlias(store, a.parent, b.parent))) return false;
  const names = a.name === b.name ? [] : (await store.list(a.parent)).map(({ name }) => name);
  return !names.includes(a.name) || !names.includes(b.name);
}

/** Files first: what a file is called may depend on a directory beside it. */
async function* childrenOf(store: Store, directory: Node) {
  const entries = await store.list(directory);
  entries.sort((a, b) => Number(b.type === 'file') - Number(a.type === 'file'));
  for (const { name, type } of entries) {
    const child = await store.lookup(directory, name, type === 'file');
    if (child) yield child;
  }
}

async function directoryAt(store: Store, place: ResolvedPath<Node>) {
  if (place.node) return place.node;
  await store.makeDirectory(place);
  return (await store.lookup(place.directory, place.name, false)) ?? throwErrno('ENOENT');
}

async function placeIn(store: Store, directory: Node, name: string): Promise<ResolvedPath<Node>> {
  return { directory, name, node: await store.lookup(directory, name, true), slash: false };
}
