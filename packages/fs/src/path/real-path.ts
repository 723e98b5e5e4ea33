import { isMissing } from '../port/errors.ts';
import type { TaskFs } from '../task/task-fs.ts';
import { attempt, failed, type Task } from '../task/task.ts';
import {
  isRoot,
  normalizePath,
  syntaxOfRealPath,
  WINDOWS_PATHS,
  type PathEndpoint,
} from './path-syntax.ts';
import { baseName, joinPath, parentPath } from './paths.ts';

/** The real path that a directory has, or would have once it and its parents were made. */
export function* futureRealPath(io: TaskFs, path: string): Task<string> {
  const real = yield* attempt(io.realpath(path));
  if (!failed(real)) return real;
  if (!isMissing(real) || parentPath(path) === path || (yield* isRoot({ io }, path))) throw real;
  return yield* realPathOfName(io, path);
}

/** The same for any entry. A link at the end is not followed. */
export function* realPathOfName(io: TaskFs, given: string): Task<string> {
  const path = yield* normalizePath({ io }, given);
  if (yield* isRoot({ io }, path)) return yield* io.realpath(path);
  const [parent, name] = [yield* futureRealPath(io, parentPath(path)), baseName(path)];
  return name === '..' ? parentPath(parent) : name === '.' ? parent : joinPath(parent, name);
}

/** A path that no later change of the working directory can move. It need not exist. */
export function* absolutePath(io: PathEndpoint['io'], given: string): Task<string> {
  const workingDirectory = yield* io.realpath('.');
  const syntax = syntaxOfRealPath(workingDirectory);
  const path = syntax.normalize(given);
  const start = syntax.startOf(path);
  if (start !== undefined && syntax !== WINDOWS_PATHS) return path;
  const real = start === undefined ? workingDirectory : yield* io.realpath(start);
  return syntax.normalize(joinPath(real, path.slice(start?.length).replace(/^\//, '')));
}
