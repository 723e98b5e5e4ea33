// Workarounds for the differences between Deno's `node:fs` and Node's.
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

/**
 * Wraps the disk's operations so that they behave under Deno as they do under Node.
 *
 * @param overwrite `copyFile` without `COPYFILE_EXCL`.
 */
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

    // If `to` exists, Deno fails without the code `EEXIST`, so `io` does not go on to overwrite.
    // Deno also rejects copying a file onto itself.
    *copyFile(from, to) {
      const outcome = yield* attempt(io.copyFile!(from, to));
      if (!failed(outcome)) return;
      const existing =
        ['UNKNOWN', 'EINVAL'].includes(outcome.code) && (yield* ignoreEnoent(io.stat(to)));
      if (!existing) throw outcome;
      if (existing.type === 'directory') throwErrno('EISDIR');
      if (existing.id !== (yield* io.stat(from)).id) yield* overwrite(from, to);
    },

    // Deno's `unlink` would remove an empty directory.
    *unlink(path) {
      if ((yield* io.lstat(path)).type === 'directory') throwErrno('EISDIR');
      yield* io.unlink(path);
    },

    // Deno would apply `mode` to an existing file too.
    *writeFile(path, data, options) {
      const existing = options?.exclusive ? undefined : yield* ignoreEnoent(io.stat(path));
      yield* io.writeFile(path, data, existing ? { mode: existing.mode } : options);
    },

    // Deno keeps timestamps to the millisecond only.
    *capabilities(path) {
      const declared = yield* io.capabilities!(path);
      return declared.timeStepMs
        ? { ...declared, timeStepMs: Math.max(declared.timeStepMs, 1) }
        : declared;
    },
  };
}

/**
 * Runs `call`, and turns `ENOENT` into `EILSEQ` if the entry does exist under a non-UTF-8 name.
 * Deno lists such a name with U+FFFD in place of the invalid bytes, and then cannot find it. The
 * entry must not be mistaken for a deleted one.
 */
function* reportNonUtf8Name<T>(io: TaskFs, path: string, call: Task<T>): Task<T> {
  const outcome = yield* attempt(call);
  if (!failed(outcome)) return outcome;
  const name = baseName(path);
  if (outcome.code !== 'ENOENT' || !hasReplacementChar({ name })) throw outcome;
  const isListed = (yield* io.readdir(parentPath(path))).some((entry) => entry.name === name);
  if (isListed) throwErrno('EILSEQ', 'Deno cannot reach a name that is not UTF-8');
  throw outcome;
}
