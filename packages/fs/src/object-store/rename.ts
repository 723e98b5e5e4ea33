// Emulates `rename` on an object store, which can move only single files.
import { foldName } from '../path/paths.ts';
import { throwErrno } from '../port/errors.ts';
import type { ResolvedPath } from '../posix/inode-store.ts';
import { failed } from '../task/task.ts';
import { randomName } from '../write/temp-files.ts';
import type { ObjectNode as Node, ObjectStore } from './object-store.ts';

type Store = ObjectStore<Node>;

/**
 * Moves a file or a tree. On failure it rolls back as far as it can, and every file is still
 * complete under its old or its new path.
 */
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
    // No rollback: a replaced file cannot be restored, and after `EEXIST` the target is another
    // writer's.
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

/**
 * Moves a partly moved tree back. A file whose original still exists is a copy, and is deleted.
 * `keepsDirectory` leaves `node` itself, for a target directory that existed before the rename.
 */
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

/** Changes only a name's case, through a temporary name: a direct move would delete the file. */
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

/** Whether two nodes are one entry, under names that may differ in case or normalization. */
async function isCaseAlias(store: Store, a: Node, b: Node): Promise<boolean> {
  if (!a.parent || !b.parent) return !a.parent && !b.parent;
  if (store.capabilities.ignoresCase === false || foldName(a.name) !== foldName(b.name))
    return false;
  if (!(await isCaseAlias(store, a.parent, b.parent))) return false;
  const names = a.name === b.name ? [] : (await store.list(a.parent)).map(({ name }) => name);
  return !names.includes(a.name) || !names.includes(b.name);
}

/**
 * Yields a directory's entries, files first. S3 lists the object `a` as `a (file)` while the
 * directory `a/` exists, so moving the directory first would change the file's name.
 */
async function* childrenOf(store: Store, directory: Node) {
  const entries = await store.list(directory);
  entries.sort((a, b) => Number(b.type === 'file') - Number(a.type === 'file'));
  for (const { name, type } of entries) {
    const child = await store.lookup(directory, name, type === 'file');
    if (child) yield child;
  }
}

/** Returns the directory at a resolved path, and creates it if it is missing. */
async function directoryAt(store: Store, resolved: ResolvedPath<Node>) {
  if (resolved.node) return resolved.node;
  await store.makeDirectory(resolved);
  return (await store.lookup(resolved.directory, resolved.name, false)) ?? throwErrno('ENOENT');
}

async function resolveIn(store: Store, directory: Node, name: string): Promise<ResolvedPath<Node>> {
  return { directory, name, node: await store.lookup(directory, name, true), slash: false };
}
