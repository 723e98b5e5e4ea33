import {
  endsInName,
  mayBeNonPosix,
  POSIX_PATHS,
  syntaxOf,
  WINDOWS_PATHS,
} from '../path/path-syntax.ts';
import { joinPath, trimSlashes } from '../path/paths.ts';
import { FileSystemError } from '../port/errors.ts';
import type { FileSystem, SyncFileSystem } from '../port/port.ts';
import { capabilitiesAt, requireOperation, type Endpoint, type TaskFs } from '../task/task-fs.ts';
import { attempt, failed, ignoreEnoent, type Task } from '../task/task.ts';
import { makeOwnerWritable } from '../write/directory.ts';
import { filenameProblem } from '../write/volume-limits.ts';
import { runHelper, runHelperSync } from './run-helper.ts';
import { flattenTree, type Tree, type TreeItem } from './tree-literal.ts';

/**
 * Lays a tree literal at `root`, over what is there, and creates `root` if need be. The whole
 * literal is checked before anything is written.
 */
export function writeTree(fs: FileSystem, root: string, tree: Tree): Promise<void> {
  return runHelper('writeTree', fs, (io) => write({ fs, io }, root, tree));
}

/** The sync twin of `writeTree`. */
export function writeTreeSync(fs: SyncFileSystem, root: string, tree: Tree): void {
  runHelperSync('writeTreeSync', fs, (io) => write({ fs, io }, root, tree));
}

function* write(endpoint: Endpoint, given: string, tree: Tree): Task {
  const { io } = endpoint;
  const syntax = yield* syntaxOf(endpoint);
  const root = syntax.normalize(given);
  // On Windows, a link takes its kind from what it leads to, which must be there first.
  const order = [...flattenTree(tree)];
  if (syntax === WINDOWS_PATHS) order.sort(([, a], [, b]) => rankOf(a) - rankOf(b));
  const writes = order.flatMap(([relativePath, item]) => {
    const path = joinPath(root, relativePath);
    const reason = filenameProblem(relativePath, syntax.limits);
    if (reason) throw new FileSystemError('EINVAL', 'writeTree', path, { reason });
    return writeTasksFor(io, path, item);
  });
  yield* io.mkdir(root, { recursive: true });
  const collision = findCaseCollision(order);
  if (
    collision !== undefined &&
    (syntax === WINDOWS_PATHS || (yield* capabilitiesAt(io, root)).ignoresCase)
  ) {
    const reason = 'the drive cannot tell this name from another in the tree';
    throw new FileSystemError('EEXIST', 'writeTree', joinPath(root, collision), { reason });
  }
  for (const task of writes) yield* task;
}

/** A path that would replace another where case is ignored. Directories only merge. */
function findCaseCollision(items: readonly (readonly [string, TreeItem])[]): string | undefined {
  const types = new Map<string, TreeItem['type']>();
  for (const [path, { type }] of items) {
    const other = types.get(path.toLowerCase());
    if (other && (other !== 'directory' || type !== 'directory')) return path;
    types.set(path.toLowerCase(), type);
  }
  return undefined;
}

function rankOf({ type }: TreeItem): number {
  return type === 'symlink' ? 1 : 0;
}

/** Tasks start only when run, so a missing operation is found before the first write. */
function writeTasksFor(io: TaskFs, path: string, item: TreeItem): Task[] {
  if (item.type === 'directory') return [io.mkdir(path, { recursive: true })];
  if (item.type === 'symlink') {
    const symlink = requireOperation(io, 'symlink', path);
    return [createOrReplace(io, path, () => symlink(item.target, path))];
  }
  const { content, mode, mtimeMs } = item;
  const tasks = [
    createOrReplace(io, path, () => io.writeFile(path, content, { mode, exclusive: true })),
  ];
  if (mode !== undefined && io.chmod) tasks.push(io.chmod(path, mode));
  if (mtimeMs !== undefined) tasks.push(requireOperation(io, 'setMtime', path)(path, mtimeMs));
  return tasks;
}

/** Creates a file or link, in place of any that is there: nothing is written through an old link. */
function* createOrReplace(io: TaskFs, path: string, create: () => Task): Task {
  const outcome = yield* attempt(create());
  if (!failed(outcome)) return;
  if (outcome.code !== 'EEXIST') throw outcome;
  yield* io.unlink(path);
  yield* create();
}

/**
 * Removes what is at the path and all below it, read-only directories too. A link is removed, never
 * followed, and a missing path is no error. It refuses a root, a drive, `.` and `..`.
 */
export function removeTree(fs: FileSystem, path: string): Promise<void> {
  return runHelper('removeTree', fs, (io) => removeAll(io, path, fs));
}

/** The sync twin of `removeTree`. */
export function removeTreeSync(fs: SyncFileSystem, path: string): void {
  runHelperSync('removeTreeSync', fs, (io) => removeAll(io, path, fs));
}

export function* removeAll(io: TaskFs, given: string, fs?: FileSystem): Task {
  const syntax = mayBeNonPosix(given) ? yield* syntaxOf({ fs, io }) : POSIX_PATHS;
  if (!endsInName(syntax, given)) {
    const reason = 'give the directory by its name';
    throw new FileSystemError('EINVAL', 'removeTree', given, { reason });
  }
  // With a trailing slash, a link would stand for the directory that it points to.
  const root = trimSlashes(syntax.normalize(given));
  const stat = yield* ignoreEnoent(io.lstat(root));
  if (!stat) return;
  if (stat.type !== 'directory') return yield* io.unlink(root);

  // The loop also meets the directories that it appends, so parents come before their children.
  const directories = [root];
  for (const directory of directories) {
    yield* makeOwnerWritable(io, directory, (yield* io.lstat(directory)).mode);
    for (const { name, type } of yield* io.readdir(directory)) {
      if (type === 'directory') directories.push(joinPath(directory, name));
      else yield* ignoreEnoent(io.unlink(joinPath(directory, name)));
    }
  }
  for (const directory of directories.reverse()) yield* io.rmdir(directory);
}
