// Path resolution as in path_resolution(7): component by component, following symlinks.
import { throwErrno } from '../port/errors.ts';
import { exceedsBytes } from '../port/filename-encoding.ts';
import { attempt, failed, type Task } from '../task/task.ts';
import type { FollowedLink, InodeStore, Lookup, ResolvedPath } from './inode-store.ts';

// Linux's limits.
export const MAX_NAME_BYTES = 255;
const MAX_PATH_BYTES = 4095;
export const MAX_LINKS = 40;

/** Whether a symlink in the last component is followed, which may depend on a trailing slash. */
export type Follow = 'always' | 'never' | 'with-slash' | 'without-slash';

/**
 * Resolves a path in a store. Only the last component may be missing. With a `purpose`, followed
 * symlinks and missing names are reported to the store's `recordLookup`.
 */
export function* resolve<Node>(
  store: InodeStore<Node>,
  path: string,
  follow: Follow,
  purpose?: Lookup<Node>['purpose'],
): Task<ResolvedPath<Node>> {
  checkPath(path);
  let [directory, rest] = yield* store.start(path);
  let links: FollowedLink<Node>[] | undefined;
  let at = skipSlashes(rest, 0);
  while (at < rest.length) {
    const slashAt = rest.indexOf('/', at);
    const end = slashAt < 0 ? rest.length : slashAt;
    const name = rest.slice(at, end);
    at = skipSlashes(rest, end);
    const isLast = at === rest.length;
    const slash = end < rest.length;

    const node = !isOrdinaryName(name)
      ? yield* lookupSpecialName(store, directory, name, isLast)
      : ((isLast ? undefined : store.peek?.(directory, name)) ??
        (yield* store.lookup(directory, name, isLast)));
    const type = node && store.typeOf(node);

    const isFollowed = node && type === 'symlink' && (!isLast || follows(follow, slash));
    if (purpose && store.recordLookup && (!node || (links && isLast && !isFollowed))) {
      const missing = node ? undefined : { directory, name, rest: rest.slice(end) };
      yield* store.recordLookup({ purpose, links, missing });
    }

    if (isFollowed) {
      (links ??= []).push({ directory, name, rest: rest.slice(end), link: node });
      if (links.length > MAX_LINKS) throwErrno('ELOOP');
      const target = yield* store.readlink(node);
      [directory, rest] = yield* store.startTarget(target + rest.slice(end), directory);
      at = skipSlashes(rest, 0);
    } else if (isLast) {
      return { directory, name, node, slash, links };
    } else {
      if (!node) throwMissing(name);
      if (type !== 'directory') throwErrno('ENOTDIR');
      directory = node;
    }
  }
  return { directory, name: '', node: directory, slash: true };
}

/**
 * The node of a resolved path. Throws as `throwMissing` does if there is none, and `ENOTDIR` if a
 * trailing slash follows anything but a directory.
 */
export function nodeAt<Node>(
  store: InodeStore<Node>,
  { node, name, slash }: ResolvedPath<Node>,
): Node {
  if (!node) throwMissing(name);
  if (slash && store.typeOf(node) !== 'directory') throwErrno('ENOTDIR');
  return node;
}

/** Whether the name is an entry of its directory, unlike a root, `.` and `..`. */
export function isEntryName(name: string): boolean {
  return name !== '' && name !== '.' && name !== '..';
}

export function checkPath(path: string): void {
  if (path === '') throwErrno('ENOENT');
  if (exceedsBytes(path, MAX_PATH_BYTES)) throwErrno('ENAMETOOLONG');
}

export function checkName(name: string): void {
  if (exceedsBytes(name, MAX_NAME_BYTES)) throwErrno('ENAMETOOLONG');
}

/** Throws `ENOENT`, or `ENAMETOOLONG` if the name could never exist. */
export function throwMissing(name: string): never {
  checkName(name);
  throwErrno('ENOENT');
}

function isOrdinaryName(name: string): boolean {
  return isEntryName(name) && !exceedsBytes(name, MAX_NAME_BYTES);
}

/** Looks up `.`, `..` or an overlong name. */
function* lookupSpecialName<Node>(
  store: InodeStore<Node>,
  directory: Node,
  name: string,
  isLast: boolean,
) {
  yield* store.checkAccess(directory, 'search');
  if (name === '.') return directory;
  if (name === '..') return store.parentOf(directory);
  // Some volumes allow longer names. If this one does not, the operation throws in Linux's order.
  const node = yield* attempt(store.lookup(directory, name, isLast));
  return failed(node) ? undefined : node;
}

function follows(follow: Follow, slash: boolean): boolean {
  return follow === 'always' || follow === (slash ? 'with-slash' : 'without-slash');
}

function skipSlashes(path: string, from: number): number {
  let at = from;
  while (path[at] === '/') at++;
  return at;
}
