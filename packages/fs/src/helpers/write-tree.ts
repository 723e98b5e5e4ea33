import { joinPath } from '../paths.ts';
import type { FileSystem, SyncFileSystem } from '../port.ts';
import { needed, type Io } from '../task/io.ts';
import { attempt, failed, type Task } from '../task/task.ts';
import { flattenTree, type Tree, type TreeItem } from './tree-literal.ts';
import { onAsync, onSync } from './twins.ts';

/**
 * Lays a tree literal at `root`, over what is there, and creates `root` if need be. The whole
 * literal is checked before anything is written.
 */
export function writeTree(fs: FileSystem, root: string, tree: Tree): Promise<void> {
  return onAsync('writeTree', fs, (io) => write(io, root, tree));
}

/** The sync twin of `writeTree`. */
export function writeTreeSync(fs: SyncFileSystem, root: string, tree: Tree): void {
  onSync('writeTreeSync', fs, (io) => write(io, root, tree));
}

function* write(io: Io, root: string, tree: Tree): Task {
  const writes = [...flattenTree(tree)].flatMap(([relativePath, item]) =>
    tasksFor(io, joinPath(root, relativePath), item),
  );
  yield* io.mkdir(root, { recursive: true });
  for (const task of writes) yield* task;
}

/** Tasks start only when run, so a missing operation is found before the first write. */
function tasksFor(io: Io, path: string, item: TreeItem): Task[] {
  if (item.type === 'directory') return [io.mkdir(path, { recursive: true })];
  if (item.type === 'symlink') {
    const symlink = needed(io, 'symlink', path);
    return [replacing(io, path, () => symlink(item.target, path))];
  }
  const { content, mode, mtimeMs } = item;
  const tasks = [replacing(io, path, () => io.writeFile(path, content, { mode, exclusive: true }))];
  if (mode !== undefined && io.chmod) tasks.push(io.chmod(path, mode));
  if (mtimeMs !== undefined) tasks.push(needed(io, 'setMtime', path)(path, mtimeMs));
  return tasks;
}

/** Creates a file or link, in place of any that is there: nothing is written through an old link. */
function* replacing(io: Io, path: string, create: () => Task): Task {
  const outcome = yield* attempt(create());
  if (!failed(outcome)) return;
  if (outcome.code !== 'EEXIST') throw outcome;
  yield* io.unlink(path);
  yield* create();
}
