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

export function isAbsolute(path: string, traits?: Traits): boolean {
  const syntax = declaredSyntax({ traits }) ?? POSIX_PATHS;
  return syntax.startOf(syntax.normalize(path)) !== undefined;
}

/** Takes `.`, `..` and extra slashes out of a path as text, as `node:path` does. */
export function normalizeLexically(rawPath: string, traits?: Traits): string {
  const syntax = declaredSyntax({ traits }) ?? POSIX_PATHS;
  const path = syntax.normalize(rawPath);
  const root = syntax.rootOf(path) ?? '';
  return root + lexicalSegments(path.slice(root.length), root !== '').join('/') || '.';
}

/** Where a name lies, or would: its directory's real path, and the name itself, link or not. */
export function* realPathNoFollow(io: Pick<TaskFs, 'realpath'>, rawPath: string): Task<string> {
  const path = yield* normalizePath({ io }, rawPath);
  const parent = yield* io.realpath(parentPath(path));
  const name = baseName(path);
  if (name === '..') return isRealRoot(parent) ? parent : parentPath(parent);
  return name === '.' || name === '' ? parent : joinPath(parent, name);
}

/** The operations of a port, in any of its forms, with relative paths starting from `cwd()`. */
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
