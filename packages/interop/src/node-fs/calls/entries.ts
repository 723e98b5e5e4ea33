// The functions that make, move, remove or resolve a name.
import { attempt, failed, joinPath, type Task } from '@treeport/fs';
import { removeDirectory } from '../../polyfill/polyfilled-fs.ts';
import { encodingOf, flagIn, nameAs, objectOf, optionsOf, pathOf } from '../core/arguments.ts';
import type { System } from '../core/context.ts';
import { refusal, retell, syscall } from '../core/errors.ts';

export function* rename({ io }: System, oldPath: unknown, newPath: unknown): Task {
  const [from, to] = [pathOf(oldPath, 'oldPath'), pathOf(newPath, 'newPath')];
  yield* syscall('rename', io.rename(from, to), from, to);
}

export function* link({ io }: System, existingPath: unknown, newPath: unknown): Task {
  const [from, to] = [pathOf(existingPath, 'existingPath'), pathOf(newPath, 'newPath')];
  yield* syscall('link', io.link(from, to), from, to);
}

export function* symlink({ io }: System, pointsTo: unknown, file: unknown): Task {
  const [target, path] = [pathOf(pointsTo, 'target'), pathOf(file)];
  yield* syscall('symlink', io.symlink(target, path), target, path);
}

export function* readlink({ io }: System, file: unknown, options?: unknown) {
  const [path, encoding] = [pathOf(file), encodingOf(optionsOf(options))];
  return nameAs(yield* syscall('readlink', io.readlink(path), path), encoding);
}

export function* unlink({ io }: System, file: unknown): Task {
  const path = pathOf(file);
  yield* syscall('unlink', io.unlink(path), path);
}

export function* rmdir(system: System, file: unknown, options?: unknown): Task {
  const path = pathOf(file);
  if (flagIn(objectOf(options), 'recursive')) {
    const { type } = yield* syscall('lstat', system.io.lstat(path), path);
    if (type === 'directory') return yield* rm(system, file, { recursive: true });
  }
  yield* syscall('rmdir', system.io.rmdir(path), path);
}

export function* rm({ io }: System, file: unknown, given?: unknown): Task {
  const [path, options] = [pathOf(file), objectOf(given)];
  const [recursive, force] = [flagIn(options, 'recursive'), flagIn(options, 'force')];
  const found = yield* attempt(io.lstat(path));
  if (failed(found)) {
    if (force && found.code === 'ENOENT') return;
    throw retell(found, 'lstat', path);
  }
  if (found.type !== 'directory') return yield* syscall('unlink', io.unlink(path), path);
  if (!recursive) {
    const info = {
      code: 'EISDIR',
      message: 'is a directory',
      syscall: 'rm',
      path,
    };
    throw refusal('ERR_FS_EISDIR', 'Path is a directory', info);
  }
  const outcome = yield* attempt(removeDirectory(io, path));
  if (!failed(outcome)) return;
  const { operation } = outcome;
  throw retell(outcome, operation === 'readdir' ? 'scandir' : operation, outcome.path);
}

/** `realpath.native` and the promise form, which resolve a path as the kernel does. */
export function* nativeRealpath({ io }: System, file: unknown, options?: unknown) {
  const [path, encoding] = [pathOf(file), encodingOf(optionsOf(options))];
  return nameAs(yield* syscall('realpath', io.realpath(path), path), encoding);
}

/** Takes `..` out as text first, and names the step at which it fails. */
export function* realpath(system: System, file: unknown, options?: unknown) {
  const { io } = system;
  const [given, encoding] = [pathOf(file), encodingOf(optionsOf(options))];
  const path = yield* system.resolve(given);
  const real = yield* attempt(io.realpath(path));
  if (!failed(real)) return nameAs(real, encoding);

  const [root, ...names] = path.split('/');
  let reached = `${root}/`;
  for (const name of names) {
    const next = joinPath(reached, name);
    yield* syscall('lstat', io.lstat(next), next);
    reached = yield* syscall('stat', io.realpath(next), next);
  }
  throw retell(real, 'lstat', path);
}
