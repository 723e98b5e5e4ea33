// Where Deno's `node:fs` differs from Node's.
import {
  attempt,
  baseName,
  failed,
  ignoreEnoent,
  parentPath,
  throwErrno,
  type Task,
  type TaskFs,
} from '@treeport/fs';
import { hasReplacementChar } from '../node-like/conversions.ts';

export const IS_DENO = 'deno' in process.versions;

/** `overwrite` is `copyFile` without the flag that forbids it. */
export function withDenoWorkarounds(
  io: TaskFs,
  overwrite: (from: string, to: string) => Task,
): TaskFs {
  return {
    ...io,
    stat: (path) => reportNonUtf8Name(io, path, io.stat(path)),
    lstat: (path) => reportNonUtf8Name(io, path, io.lstat(path)),
    readdir: (path) => reportNonUtf8Name(io, path, io.readdir(path)),
    readFile: (path) => reportNonUtf8Name(io, path, io.readFile(path)),

    // Its refusal to overwrite has no code, and it will not copy a file onto itself.
    *copyFile(from, to) {
      const outcome = yield* attempt(io.copyFile!(from, to));
      if (!failed(outcome)) return;
      const existing =
        ['UNKNOWN', 'EINVAL'].includes(outcome.code) && (yield* ignoreEnoent(io.stat(to)));
      if (!existing) throw outcome;
      if (existing.type === 'directory') throwErrno('EISDIR');
      if (existing.id !== (yield* io.stat(from)).id) yield* overwrite(from, to);
    },

    // It would remove an empty directory.
    *unlink(path) {
      if ((yield* io.lstat(path)).type === 'directory') throwErrno('EISDIR');
      yield* io.unlink(path);
    },

    // It would give the mode to a file that is there already.
    *writeFile(path, data, options) {
      const existing = options?.exclusive ? undefined : yield* ignoreEnoent(io.stat(path));
      yield* io.writeFile(path, data, existing ? { mode: existing.mode } : options);
    },

    *capabilities(path) {
      const declared = yield* io.capabilities!(path);
      return declared.timeStepMs
        ? { ...declared, timeStepMs: Math.max(declared.timeStepMs, 1) }
        : declared;
    },
  };
}

/** Deno lists a name that is not UTF-8 without its bytes. Such an entry must not pass for one that has gone. */
function* reportNonUtf8Name<T>(io: TaskFs, path: string, call: Task<T>): Task<T> {
  const outcome = yield* attempt(call);
  if (!failed(outcome)) return outcome;
  const name = baseName(path);
  if (outcome.code !== 'ENOENT' || !hasReplacementChar({ name })) throw outcome;
  const isListed = (yield* io.readdir(parentPath(path))).some((entry) => entry.name === name);
  if (isListed) throwErrno('EILSEQ', 'Deno cannot reach a name that is not UTF-8');
  throw outcome;
}
