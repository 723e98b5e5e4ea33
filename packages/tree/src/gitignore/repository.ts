// Where git keeps the settings that bear on what is ignored.
import {
  attempt,
  failed,
  isMissing,
  joinPath,
  syntaxOfRealPath,
  type Task,
  type TaskFs,
} from '@treeport/fs';

export const GIT = '.git';

export interface GitRepository {
  /** Its own `core.excludesFile`, if any, and then `info/exclude`. Neither need exist. */
  readonly excludePaths: readonly string[];
  readonly ignoresCase: boolean;
  /** `core.precomposeUnicode`, which git sets on macOS. */
  readonly precomposesUnicode: boolean;
  /** Whether git itself would take it for one. */
  readonly hasHead: boolean;
}

const decoder = new TextDecoder();

/** The repository whose top is this directory, if it has a `.git`. */
export function* repositoryAt(io: TaskFs, top: string): Task<GitRepository | undefined> {
  let store = joinPath(top, GIT);
  const stat = yield* attempt(io.stat(store));
  if (failed(stat)) return undefined;
  // In a submodule or a linked work tree, a file says where the rest is.
  if (stat.type === 'file') store = (yield* pointedTo(io, store, top, 'gitdir: ')) ?? store;
  const isWhole = !failed(yield* attempt(io.lstat(joinPath(store, 'HEAD'))));
  store = (yield* pointedTo(io, joinPath(store, 'commondir'), store, '')) ?? store;
  const config = yield* readIfThere(io, joinPath(store, 'config'));
  const isOn = (key: string) => /^(?:true|yes|on|1)\b/i.test(settingIn(config, key) ?? '');
  const own = settingIn(config, 'excludesfile');
  // The home directory is not known here.
  const ownPaths = own && !own.startsWith('~') ? [takenFrom(top, own)] : [];
  return {
    excludePaths: [...ownPaths, joinPath(store, 'info/exclude')],
    ignoresCase: isOn('ignorecase'),
    precomposesUnicode: isOn('precomposeunicode'),
    hasHead: isWhole,
  };
}

function settingIn(config: string, key: string): string | undefined {
  return new RegExp(`^[ \\t]*${key}[ \\t]*=[ \\t]*"?([^"\\r\\n]*)`, 'im')
    .exec(config)?.[1]!
    .trimEnd();
}

function takenFrom(base: string, path: string): string {
  return syntaxOfRealPath(base).rootOf(path) === undefined ? joinPath(base, path) : path;
}

/** The path that a file holds after `label`, taken from `base`. */
function* pointedTo(io: TaskFs, file: string, base: string, label: string) {
  const text = yield* readIfThere(io, file);
  const path = text.startsWith(label) ? text.slice(label.length).trimEnd() : '';
  return path === '' ? undefined : takenFrom(base, path);
}

function* readIfThere(io: TaskFs, path: string): Task<string> {
  const bytes = yield* attempt(io.readFile(path));
  if (failed(bytes) && !isMissing(bytes)) throw bytes;
  return failed(bytes) ? '' : decoder.decode(bytes);
}
