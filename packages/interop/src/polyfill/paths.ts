// Path helpers for the facades. `traits` selects POSIX or Windows syntax; POSIX is the default.
import {
  baseName,
  declaredSyntax,
  isRealRoot,
  joinPath,
  lexicalSegments,
  normalizePath,
  OPERATION_TABLE,
  parentPath,
  POSIX_PATHS,
  type Operation,
  type Task,
  type TaskFs,
  type Traits,
} from '@treeport/fs';

/** Whether the path resolves without being joined to the working directory. */
export function isAbsolute(path: string, traits?: Traits): boolean {
  const syntax = declaredSyntax({ traits }) ?? POSIX_PATHS;
  return syntax.startOf(syntax.normalize(path)) !== undefined;
}

/**
 * Collapses `.`, `..` and repeated slashes without resolving symlinks. Unlike `path.normalize`, it
 * also drops a trailing slash.
 */
export function normalizeLexically(rawPath: string, traits?: Traits): string {
  const syntax = declaredSyntax({ traits }) ?? POSIX_PATHS;
  const path = syntax.normalize(rawPath);
  const root = syntax.rootOf(path) ?? '';
  return root + lexicalSegments(path.slice(root.length), root !== '').join('/') || '.';
}

/**
 * Returns the real path of the parent directory joined with the last component, which is not
 * followed and need not exist. Unlike `realPathOfName`, throws if the parent is missing.
 */
export function* realPathNoFollow(io: Pick<TaskFs, 'realpath'>, rawPath: string): Task<string> {
  const path = yield* normalizePath({ io }, rawPath);
  const parent = yield* io.realpath(parentPath(path));
  const name = baseName(path);
  if (name === '..') return isRealRoot(parent) ? parent : parentPath(parent);
  return name === '.' || name === '' ? parent : joinPath(parent, name);
}

/**
 * Wraps a set of port operations (async, sync or tasks) so that relative path arguments are joined
 * to `cwd()`. Empty and non-string paths pass through, for the base to reject.
 */
export function withCwd<Operations extends object>(
  operations: Operations,
  cwd: () => string,
  traits?: Traits,
): Operations {
  const fromCwd = (path: unknown) =>
    typeof path !== 'string' || path === '' || isAbsolute(path, traits)
      ? path
      : joinPath(cwd(), path);
  const wrapped = { ...operations } as Partial<Record<Operation, (...args: unknown[]) => unknown>>;
  for (const [name, { takes }] of Object.entries(OPERATION_TABLE)) {
    const call = wrapped[name as Operation];
    if (!call) continue;
    wrapped[name as Operation] = (...args) =>
      call(...args.map((arg, index) => (takes[index] === 'path' ? fromCwd(arg) : arg)));
  }
  return wrapped as Operations;
}
