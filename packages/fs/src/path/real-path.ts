// Real and absolute paths for entries that may not exist yet.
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

/** The real path that a directory has, or would have after `mkdir -p`. */
export function* futureRealPath(io: TaskFs, path: string): Task<string> {
  const real = yield* attempt(io.realpath(path));
  if (!failed(real)) return real;
  if (!isMissing(real) || parentPath(path) === path || (yield* isRoot({ io }, path))) throw real;
  return yield* realPathOfName(io, path);
}

/** As `futureRealPath`, for any entry: a symlink in the last component is not followed. */
export function* realPathOfName(io: TaskFs, given: string): Task<string> {
  const path = yield* normalizePath({ io }, given);
  if (yield* isRoot({ io }, path)) return yield* io.realpath(path);
  const [parent, name] = [yield* futureRealPath(io, parentPath(path)), baseName(path)];
  return name === '..' ? parentPath(parent) : name === '.' ? parent : joinPath(parent, name);
}

/** Makes a path absolute, so that a later `chdir` cannot affect it. Symlinks stay unresolved. */
export function* absolutePath(io: PathEndpoint['io'], given: string): Task<string> {
  const workingDirectory = yield* io.realpath('.');
  const syntax = syntaxOfRealPath(workingDirectory);
  const path = syntax.normalize(given);
  const start = syntax.startOf(path);
  if (start !== undefined && syntax !== WINDOWS_PATHS) return path;
  const real = start === undefined ? workingDirectory : yield* io.realpath(start);
  return syntax.normalize(joinPath(real, path.slice(start?.length).replace(/^\//, '')));
}
