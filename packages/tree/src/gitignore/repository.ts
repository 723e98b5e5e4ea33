// Locates a git repository and reads the settings that affect ignore rules, without running git.
import {
  attempt,
  failed,
  isMissing,
  joinPath,
  syntaxOfRealPath,
  type Task,
  type TaskFs,
} from '@treeport/fs';

/** The name of a repository's git directory, or of the file that points to it. */
export const GIT_DIRECTORY = '.git';

/** The settings of a repository that affect which files are ignored. */
export interface GitRepository {
  /**
   * The `core.excludesFile` of its own config, if set, and then `info/exclude`. Neither need exist.
   */
  readonly excludePaths: readonly string[];
  /** `core.ignoreCase`. */
  readonly ignoresCase: boolean;
  /** `core.precomposeUnicode`, which git sets on macOS. */
  readonly precomposesUnicode: boolean;
  /** Whether the git directory has a `HEAD`. Without one, git does not treat it as a repository. */
  readonly hasHead: boolean;
}

const decoder = new TextDecoder();

/** Reads the settings of the repository at `workTree`. Returns undefined if that has no `.git`. */
export function* repositoryAt(io: TaskFs, workTree: string): Task<GitRepository | undefined> {
  let gitDirectory = joinPath(workTree, GIT_DIRECTORY);
  const stat = yield* attempt(io.stat(gitDirectory));
  if (failed(stat)) return undefined;
  // In a submodule or a linked work tree, `.git` is a file with the path of the git directory.
  if (stat.type === 'file')
    gitDirectory = (yield* readPathFile(io, gitDirectory, workTree, 'gitdir: ')) ?? gitDirectory;
  const hasHead = !failed(yield* attempt(io.lstat(joinPath(gitDirectory, 'HEAD'))));
  // A linked work tree shares `config` and `info/exclude` with the main one, which `commondir`
  // names.
  gitDirectory =
    (yield* readPathFile(io, joinPath(gitDirectory, 'commondir'), gitDirectory, '')) ??
    gitDirectory;
  const config = yield* readTextIfExists(io, joinPath(gitDirectory, 'config'));
  const isEnabled = (key: string) => /^(?:true|yes|on|1)\b/i.test(configValue(config, key) ?? '');
  const excludesFile = configValue(config, 'excludesfile');
  // A path with `~` is skipped, since a `FileSystem` has no home directory.
  const configured =
    excludesFile && !excludesFile.startsWith('~') ? [resolveFrom(workTree, excludesFile)] : [];
  return {
    excludePaths: [...configured, joinPath(gitDirectory, 'info/exclude')],
    ignoresCase: isEnabled('ignorecase'),
    precomposesUnicode: isEnabled('precomposeunicode'),
    hasHead,
  };
}

/** Returns the first value of `key` in the text of a git config, in whichever section. */
function configValue(config: string, key: string): string | undefined {
  return new RegExp(`^[ \\t]*${key}[ \\t]*=[ \\t]*"?([^"\\r\\n]*)`, 'im')
    .exec(config)?.[1]!
    .trimEnd();
}

function resolveFrom(base: string, path: string): string {
  return syntaxOfRealPath(base).rootOf(path) === undefined ? joinPath(base, path) : path;
}

/** Reads a file that contains `prefix` and then a path, and resolves that path against `base`. */
function* readPathFile(io: TaskFs, file: string, base: string, prefix: string) {
  const text = yield* readTextIfExists(io, file);
  const path = text.startsWith(prefix) ? text.slice(prefix.length).trimEnd() : '';
  return path === '' ? undefined : resolveFrom(base, path);
}

function* readTextIfExists(io: TaskFs, path: string): Task<string> {
  const bytes = yield* attempt(io.readFile(path));
  if (failed(bytes) && !isMissing(bytes)) throw bytes;
  return failed(bytes) ? '' : decoder.decode(bytes);
}
