// Lists the entries that a path depends on, so that the guards can keep a run from changing them.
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
 * Resolves a path one component at a time, as namei(1) does, and returns every directory and
 * symlink that it passes, ending with the entry itself. Deleting or replacing any of them changes
 * what the path means. The trace ends early, without an error, at a component that cannot be read.
 */
export function* traceResolution(endpoint: Endpoint, path: string): Task<LocatedEntry[]> {
  const { io } = endpoint;
  const syntax = yield* syntaxOf(endpoint);
  const trace: LocatedEntry[] = [];
  /** A stack of the components that are still to be resolved. */
  const remaining: string[] = [];
  /** The real path reached so far. Empty until an absolute path has been pushed. */
  let current = '';

  /** Pushes a path's components. If the path is absolute, resolution restarts at its root. */
  function* pushPath(rawPath: string): Task {
    const normalized = syntax.normalize(rawPath);
    const start = syntax.startOf(normalized);
    remaining.push(...normalized.slice(start?.length).split('/').reverse());
    if (start === undefined) return;
    // On Windows, `/a` and `C:a` start at a directory that depends on the working directory.
    if (start !== syntax.rootOf(normalized)) return yield* pushPath(yield* io.realpath(start));
    current = start;
    trace.push({ endpoint, path: start, realPath: start, stat: yield* io.lstat(start) });
  }

  function* resolve(): Task {
    yield* pushPath(path);
    if (current === '') yield* pushPath(yield* io.realpath('.'));
    for (let symlinks = 0, name; (name = remaining.pop()) !== undefined && symlinks <= MAX_LINKS;) {
      if (name === '' || name === '.') continue;
      const next = name === '..' ? parentPath(current) : joinPath(current, name);
      const stat = yield* io.lstat(next);
      trace.push({ endpoint, path: next, realPath: next, stat });
      if (stat.type !== 'symlink') current = next;
      else if (!io.readlink) current = yield* io.realpath(next);
      else {
        symlinks++;
        yield* pushPath(yield* io.readlink(next));
      }
    }
  }

  yield* attempt(resolve());
  return trace;
}

/** Returns the ancestors of a path's real path, outermost first, followed by the entry itself. */
export function* realAncestry(endpoint: Endpoint, path: string): Task<LocatedEntry[]> {
  const ancestry: LocatedEntry[] = [];
  for (let each = yield* endpoint.io.realpath(path); ; each = parentPath(each)) {
    const stat = yield* attempt(endpoint.io.stat(each));
    if (!failed(stat)) ancestry.unshift({ endpoint, path: each, realPath: each, stat });
    const parent = parentPath(each);
    if (isRealRoot(each) || parent === each || parent === '.') return ancestry;
  }
}
