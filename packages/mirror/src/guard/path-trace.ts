import {
  attempt,
  failed,
  isRealRoot,
  joinPath,
  MAX_LINKS,
  parentPath,
  syntaxOf,
  type Endpoint,
  type Task,
} from '@treeport/fs';
import type { LocatedEntry } from './identity.ts';

/**
 * Every directory and link that a path passes, in order, from the top down to where it ends. If one
 * of them goes or changes, the path leads elsewhere. It stops at a name that it cannot look at.
 */
export function* traceResolution(side: Endpoint, path: string): Task<LocatedEntry[]> {
  const { io } = side;
  const syntax = yield* syntaxOf(side);
  const route: LocatedEntry[] = [];
  /** The names still to pass, the next one last. */
  const pending: string[] = [];
  let here = '';

  function* turnTo(given: string): Task {
    const target = syntax.normalize(given);
    const top = syntax.startOf(target);
    pending.push(...target.slice(top?.length).split('/').reverse());
    if (top === undefined) return;
    if (top !== syntax.rootOf(target)) return yield* turnTo(yield* io.realpath(top));
    here = top;
    route.push({ side, path: top, realPath: top, stat: yield* io.lstat(top) });
  }

  function* travel(): Task {
    yield* turnTo(path);
    if (here === '') yield* turnTo(yield* io.realpath('.'));
    for (let links = 0, name; (name = pending.pop()) !== undefined && links <= MAX_LINKS;) {
      if (name === '' || name === '.') continue;
      const next = name === '..' ? parentPath(here) : joinPath(here, name);
      const stat = yield* io.lstat(next);
      route.push({ side, path: next, realPath: next, stat });
      if (stat.type !== 'symlink') here = next;
      else if (!io.readlink) here = yield* io.realpath(next);
      else yield* (links++, turnTo(yield* io.readlink(next)));
    }
  }

  yield* attempt(travel());
  return route;
}

/** The directories that hold what a path leads to, outermost first, and then that entry. */
export function* realAncestry(side: Endpoint, path: string): Task<LocatedEntry[]> {
  const line: LocatedEntry[] = [];
  for (let each = yield* side.io.realpath(path); ; each = parentPath(each)) {
    const stat = yield* attempt(side.io.stat(each));
    if (!failed(stat)) line.unshift({ side, path: each, realPath: each, stat });
    if (isRealRoot(each) || parentPath(each) === each || parentPath(each) === '.') return line;
  }
}
