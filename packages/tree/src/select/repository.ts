// Where git keeps the settings that bear on what is ignored.
import { attempt, failed, isMissing, joinPath, syntaxOfRealPath } from '@treeport/fs';
import type { Io, Task } from '@treeport/fs';

export const GIT = '.git';

export interface Repository {
  /** The path of `info/exclude`, which need not exist. */
  readonly excludePath: string;
  readonly ignoresCase: boolean;
  /** Whether git itself would take it for one. */
  readonly isWhole: boolean;
}

const decoder = new TextDecoder();

/** The repository whose top is this directory, if it has a `.git`. */
export function* repositoryAt(io: Io, top: string): Task<Repository | undefined> {
  let store = joinPath(top, GIT);
  const stat = yield* attempt(io.stat(store));
  if (failed(stat)) return undefined;
  // In a submodule or a linked work tree, a file says where the rest is.
  if (stat.type === 'file') store = (yield* pointedTo(io, store, top, 'gitdir: ')) ?? store;
  const isWhole = !failed(yield* attempt(io.lstat(joinPath(store, 'HEAD'))));
  store = (yield* pointedTo(io, joinPath(store, 'commondir'), store, '')) ?? store;
  const config = yield* readIfThere(io, joinPath(store, 'config'));
  const ignoresCase = /^[ \t]*ignorecase[ \t]*=[ \t]*(true|yes|on|1)\b/im.test(config);
  return { excludePath: joinPath(store, 'info/exclude'), ignoresCase, isWhole };
}

/** The path that a file holds after `label`, taken from `base`. */
function* pointedTo(io: Io, file: string, base: string, label: string) {
  const text = yield* readIfThere(io, file);
  const path = text.startsWith(label) ? text.slice(label.length).trimEnd() : '';
  if (path === '') return undefined;
  const syntax = syntaxOfRealPath(base);
  return syntax.rootOf(path) === undefined ? joinPath(base, path) : path;
}

function* readIfThere(io: Io, path: string): Task<string> {
  const bytes = yield* attempt(io.readFile(path));
  if (failed(bytes) && !isMissing(bytes)) throw bytes;
  return failed(bytes) ? '' : decoder.decode(bytes);
}
