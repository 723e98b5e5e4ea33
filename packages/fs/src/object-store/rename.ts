// A rename on a storage that can move only single files.
import { foldName } from '../path/paths.ts';
import { throwErrno } from '../port/errors.ts';
import type { ResolvedPath } from '../posix/inode-store.ts';
import { failed } from '../task/task.ts';
import { randomName } from '../write/temp-files.ts';
import type { ObjectNode as Node, ObjectStore } from './object-store.ts';

type Store = ObjectStore<Node>;

/** If it fails it puts back what it can. Even then, every file is whole under its old or new name. */
export async function renameNode(
  store: Store,
  node: Node,
  resolved: ResolvedPath<Node>,
): Promise<void> {
  const { directory, name, node: old } = resolved;
  for (let ancestor: Node | undefined = directory; ancestor; ancestor = ancestor.parent) {
    if (await isCaseAlias(store, node, ancestor)) throwErrno('EINVAL');
  }
  if (old && (await isCaseAlias(store, node, old))) return renameCase(store, node, resolved);
  if (old?.type === 'directory' && (await store.list(old)).length > 0) throwErrno('ENOTEMPTY');
  await store.checkMovable?.(node);
  try {
    await moveTree(store, node, resolved);
  } catch (error) {
    // A file that was replaced is gone, and a name that was taken meanwhile is another writer's.
    if (old?.type === 'file' || (failed(error) && error.code === 'EEXIST')) throw error;
    const moved = await store.lookup(directory, name, true).catch(() => undefined);
    const back = moved && (await resolveIn(store, node.parent!, node.name).catch(() => undefined));
    if (back) await rollBack(store, moved, back, old !== undefined).catch(() => {});
    throw error;
  }
}

async function moveTree(store: Store, node: Node, resolved: ResolvedPath<Node>): Promise<void> {
  if (node.type === 'file') return store.moveFile(node, resolved);
  const directory = await directoryAt(store, resolved);
  for await (const child of childrenOf(store, node)) {
    if (child.type === 'file') await store.checkMovable?.(child);
    await moveTree(store, child, { directory, name: child.name, node: undefined, slash: false });
  }
  await store.remove(node);
}

/** Where the original is still there, what has arrived is only a copy. */
async function rollBack(
  store: Store,
  node: Node,
  original: ResolvedPath<Node>,
  keepsDirectory = false,
): Promise<void> {
  if (node.type === 'file')
    return original.node ? store.remove(node) : store.moveFile(node, original);
  const directory = await directoryAt(store, original);
  for await (const child of childrenOf(store, node)) {
    await rollBack(store, child, await resolveIn(store, directory, child.name));
  }
  if (!keepsDirectory) await store.remove(node);
}

/** By way of a third name, since a copy onto itself would be removed as the original. */
async function renameCase(
  store: Store,
  node: Node,
  { directory, name }: ResolvedPath<Node>,
): Promise<void> {
  const tempName = `${node.name}.${randomName()}`;
  await renameNode(store, node, await resolveIn(store, directory, tempName));
  const moved = (await store.lookup(directory, tempName, true)) ?? throwErrno('ENOENT');
  await renameNode(store, moved, await resolveIn(store, directory, name));
}

/** Whether two ways lead to one entry, as they may on a drive that ignores case. */
async function isCaseAlias(store: Store, a: Node, b: Node): Promise<boolean> {
  if (!a.parent || !b.parent) return !a.parent && !b.parent;
  if (store.capabilities.ignoresCase === false || foldName(a.name) !== foldName(b.name))
    return false;
  if (!(await isCaseAlias(store, a.parent, b.parent))) return false;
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

async function directoryAt(store: Store, resolved: ResolvedPath<Node>) {
  if (resolved.node) return resolved.node;
  await store.makeDirectory(resolved);
  return (await store.lookup(resolved.directory, resolved.name, false)) ?? throwErrno('ENOENT');
}

async function resolveIn(store: Store, directory: Node, name: string): Promise<ResolvedPath<Node>> {
  return { directory, name, node: await store.lookup(directory, name, true), slash: false };
}
