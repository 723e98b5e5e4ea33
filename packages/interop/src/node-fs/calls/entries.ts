// The `node:fs` functions that link, rename, remove or resolve a directory entry.
import { attempt, failed, joinPath, type Task } from '@treeport/fs';
import { removeDirectory } from '../../polyfill/polyfilled-fs.ts';
import {
  formatName,
  parseBooleanOption,
  parseEncoding,
  parseObject,
  parseOptions,
  parsePath,
} from '../core/arguments.ts';
import type { FsContext } from '../core/context.ts';
import { asSyscall, fsSystemError, toNodeError } from '../core/errors.ts';

export function* rename({ io }: FsContext, oldPath: unknown, newPath: unknown): Task {
  const [from, to] = [parsePath(oldPath, 'oldPath'), parsePath(newPath, 'newPath')];
  yield* asSyscall('rename', io.rename(from, to), from, to);
}

export function* link({ io }: FsContext, existingPath: unknown, newPath: unknown): Task {
  const [from, to] = [parsePath(existingPath, 'existingPath'), parsePath(newPath, 'newPath')];
  yield* asSyscall('link', io.link(from, to), from, to);
}

export function* symlink({ io }: FsContext, rawTarget: unknown, file: unknown): Task {
  const [target, path] = [parsePath(rawTarget, 'target'), parsePath(file)];
  yield* asSyscall('symlink', io.symlink(target, path), target, path);
}

export function* readlink({ io }: FsContext, file: unknown, options?: unknown) {
  const [path, encoding] = [parsePath(file), parseEncoding(parseOptions(options))];
  return formatName(yield* asSyscall('readlink', io.readlink(path), path), encoding);
}

export function* unlink({ io }: FsContext, file: unknown): Task {
  const path = parsePath(file);
  yield* asSyscall('unlink', io.unlink(path), path);
}

/** Supports Node 20's deprecated `recursive` option, which acts like `rm` on a directory. */
export function* rmdir(context: FsContext, file: unknown, options?: unknown): Task {
  const path = parsePath(file);
  if (parseBooleanOption(parseObject(options), 'recursive')) {
    const { type } = yield* asSyscall('lstat', context.io.lstat(path), path);
    if (type === 'directory') return yield* rm(context, file, { recursive: true });
  }
  yield* asSyscall('rmdir', context.io.rmdir(path), path);
}

export function* rm({ io }: FsContext, file: unknown, rawOptions?: unknown): Task {
  const [path, options] = [parsePath(file), parseObject(rawOptions)];
  const [recursive, force] = [
    parseBooleanOption(options, 'recursive'),
    parseBooleanOption(options, 'force'),
  ];
  const stat = yield* attempt(io.lstat(path));
  if (failed(stat)) {
    if (force && stat.code === 'ENOENT') return;
    throw toNodeError(stat, 'lstat', path);
  }
  if (stat.type !== 'directory') return yield* asSyscall('unlink', io.unlink(path), path);
  if (!recursive) {
    const info = { code: 'EISDIR', message: 'is a directory', syscall: 'rm', path };
    throw fsSystemError('ERR_FS_EISDIR', 'Path is a directory', info);
  }
  const outcome = yield* attempt(removeDirectory(io, path));
  if (!failed(outcome)) return;
  // Report the call and path that failed inside the tree. Node's name for readdir is `scandir`.
  const { operation } = outcome;
  throw toNodeError(outcome, operation === 'readdir' ? 'scandir' : operation, outcome.path);
}

/** `realpath.native` and `promises.realpath`, which resolve a path as the kernel does. */
export function* nativeRealpath({ io }: FsContext, file: unknown, options?: unknown) {
  const [path, encoding] = [parsePath(file), parseEncoding(parseOptions(options))];
  return formatName(yield* asSyscall('realpath', io.realpath(path), path), encoding);
}

/**
 * `realpath` and `realpathSync`, which Node implements in JavaScript. They collapse `..` lexically
 * before resolving symlinks, and their errors name the component that failed.
 */
export function* realpath(context: FsContext, file: unknown, options?: unknown) {
  const { io } = context;
  const [rawPath, encoding] = [parsePath(file), parseEncoding(parseOptions(options))];
  const path = yield* context.resolve(rawPath);
  const real = yield* attempt(io.realpath(path));
  if (!failed(real)) return formatName(real, encoding);

  // Walk the path one component at a time, only to find the error that Node would throw.
  const [root, ...names] = path.split('/');
  let resolved = `${root}/`;
  for (const name of names) {
    const next = joinPath(resolved, name);
    yield* asSyscall('lstat', io.lstat(next), next);
    resolved = yield* asSyscall('stat', io.realpath(next), next);
  }
  throw toNodeError(real, 'lstat', path);
}
