// Public helpers that create and remove whole trees on any file system: `writeTree`, `removeTree`.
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
 * Writes a tree literal at `root`, which is created if it is missing. A file or symlink in the
 * literal replaces an existing one, and entries that the literal does not name are left alone. The
 * literal is validated before the first write.
 *
 * @throws `INVALID_TREE` for a malformed literal, and `FileSystemError` if a write fails.
 * @example
 * await writeTree(fs, 'site', { 'index.html': '<h1>Hi</h1>', assets: {} });
 */
export function writeTree(fs: FileSystem, root: string, tree: Tree): Promise<void> {
  return runHelper('writeTree', fs, (io) => write({ fs, io }, root, tree));
}

/**
 * The sync variant of {@link writeTree}.
 *
 * @throws `NO_SYNC` if `fs` has no `sync`.
 * @example
 * writeTreeSync(fs, 'site', { 'index.html': '<h1>Hi</h1>' });
 */
export function writeTreeSync(fs: SyncFileSystem, root: string, tree: Tree): void {
  runHelperSync('writeTreeSync', fs, (io) => write({ fs, io }, root, tree));
}

function* write(endpoint: Endpoint, given: string, tree: Tree): Task {
  const { io } = endpoint;
  const syntax = yield* syntaxOf(endpoint);
  const root = syntax.normalize(given);
  // Symlinks go last on Windows, where their kind (file or directory) is taken from the target.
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
    const reason =
      'the drive ignores case, and another name in the tree differs from this one only in case';
    throw new FileSystemError('EEXIST', 'writeTree', joinPath(root, collision), { reason });
  }
  for (const task of writes) yield* task;
}

/**
 * Finds a path that would overwrite another on a case-insensitive volume. Directories just merge.
 */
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

/** Tasks are lazy, so building them all first reports a missing operation before any write. */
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

/**
 * Creates a file or symlink. An existing one is unlinked, so no write goes through an old symlink.
 */
function* createOrReplace(io: TaskFs, path: string, create: () => Task): Task {
  const outcome = yield* attempt(create());
  if (!failed(outcome)) return;
  if (outcome.code !== 'EEXIST') throw outcome;
  yield* io.unlink(path);
  yield* create();
}

/**
 * Removes an entry and its subtree, like `rm -rf`, including read-only directories. Symlinks are
 * removed, never followed. A missing path is not an error.
 *
 * @throws `FileSystemError`, with `EINVAL` for a root, a drive, `.` or `..`.
 * @example
 * await removeTree(fs, 'build');
 */
export function removeTree(fs: FileSystem, path: string): Promise<void> {
  return runHelper('removeTree', fs, (io) => removeAll(io, path, fs));
}

/**
 * The sync variant of {@link removeTree}.
 *
 * @throws `NO_SYNC` if `fs` has no `sync`.
 * @example
 * removeTreeSync(fs, 'build');
 */
export function removeTreeSync(fs: SyncFileSystem, path: string): void {
  runHelperSync('removeTreeSync', fs, (io) => removeAll(io, path, fs));
}

/** The task behind `removeTree`. `fs` supplies the declared path syntax. */
export function* removeAll(io: TaskFs, given: string, fs?: FileSystem): Task {
  const syntax = mayBeNonPosix(given) ? yield* syntaxOf({ fs, io }) : POSIX_PATHS;
  if (!endsInName(syntax, given)) {
    const reason = 'give the directory by its name';
    throw new FileSystemError('EINVAL', 'removeTree', given, { reason });
  }
  // With a trailing slash, `lstat` would follow a symlink to its directory.
  const root = trimSlashes(syntax.normalize(given));
  const stat = yield* ignoreEnoent(io.lstat(root));
  if (!stat) return;
  if (stat.type !== 'directory') return yield* io.unlink(root);

  // Breadth first: the loop also visits the directories that it appends.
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
