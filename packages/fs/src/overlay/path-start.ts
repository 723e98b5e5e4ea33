import { FOREIGN_ROOT, joinPath } from '../paths.ts';
import type { Io } from '../task/io.ts';
import { attempt, failed, type Task } from '../task/task.ts';

/** A root of the base, and the part of a path that lies below it. */
export type RootedPath = [root: string, rest: string];

/** Tells which root of the base a path starts from. */
export class PathStarts {
  readonly #io: Io;
  readonly #keepsWorkingDirectory: boolean;
  #workingDirectory: string | undefined;

  constructor(io: Io, keepsWorkingDirectory: boolean) {
    this.#io = io;
    this.#keepsWorkingDirectory = keepsWorkingDirectory;
  }

  /** Undefined for a relative path. */
  *ofAbsolute(path: string): Task<RootedPath | undefined> {
    let root = path.startsWith('/') ? '/' : undefined;
    let portable = path;
    // `C:/a` and `a\b` are ordinary names where the working directory starts with one slash.
    if (/^\/\/|[:\\]/.test(path)) {
      const cwd = yield* attempt(this.#cwd());
      if (failed(cwd) || !/^\/(?!\/)/.test(cwd)) {
        portable = path.replaceAll('\\', '/');
        root = FOREIGN_ROOT.exec(portable)?.[0] ?? root;
      }
    }
    return root === undefined ? undefined : [root, portable.slice(root.length)];
  }

  *ofRelative(path: string): Task<RootedPath> {
    const cwd = yield* this.#cwd();
    return (yield* this.ofAbsolute(joinPath(cwd, path))) ?? [cwd, path];
  }

  *#cwd(): Task<string> {
    const cwd = this.#workingDirectory ?? (yield* this.#io.realpath('.'));
    if (this.#keepsWorkingDirectory) this.#workingDirectory = cwd;
    return cwd;
  }
}
