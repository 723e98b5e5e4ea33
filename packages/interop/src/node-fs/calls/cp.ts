// `fs.cp`. It repeats the checks and errors of Node 20's implementation, which is why it does not
// use treeport's own `copyTree`.
import {
  attempt,
  callAndAwait,
  failed,
  isPromise,
  isWithin,
  joinPath,
  parentPath,
  type Stat,
  type Task,
} from '@treeport/fs';
import { isAbsolute } from '../../polyfill/paths.ts';
import { ignoreEnosys } from '../../polyfill/polyfilled-fs.ts';
import { parseBooleanOption, parseInteger, parseObject, parsePath } from '../core/arguments.ts';
import type { FsContext } from '../core/context.ts';
import {
  argumentError,
  asSyscall,
  fsSystemError,
  invalidArgType,
  toNodeError,
} from '../core/errors.ts';
import { copyFile } from './contents.ts';
import { mkdir } from './directories.ts';

type CpFilter = (source: string, destination: string) => unknown;

export function* cp(context: FsContext, source: unknown, destination: unknown, options?: unknown) {
  const copier = new Copier(context, parseCpOptions(options));
  const [from, to] = [parsePath(source, 'src'), parsePath(destination, 'dest')];
  yield* copier.copyEntry(context.normalizeSeparators(from), context.normalizeSeparators(to), true);
}

function parseCpOptions(rawOptions: unknown) {
  const options = parseObject(rawOptions);
  const { filter } = options;
  if (filter !== undefined && typeof filter !== 'function') {
    throw invalidArgType('options.filter', 'of type function', filter);
  }
  const settings = {
    filter: filter as CpFilter | undefined,
    mode: parseInteger(options.mode ?? 0, 'mode', 0, 7),
    force: parseBooleanOption(options, 'force', true),
    recursive: parseBooleanOption(options, 'recursive'),
    dereference: parseBooleanOption(options, 'dereference'),
    errorOnExist: parseBooleanOption(options, 'errorOnExist'),
    verbatimSymlinks: parseBooleanOption(options, 'verbatimSymlinks'),
    preserveTimestamps: parseBooleanOption(options, 'preserveTimestamps'),
  };
  if (!settings.dereference || !settings.verbatimSymlinks) return settings;
  const message =
    'Option "dereference" cannot be used in combination with option "verbatimSymlinks"';
  throw argumentError('ERR_INCOMPATIBLE_OPTION_PAIR', message);
}

/**
 * For each error that `cp` raises itself: Node's code, the errno code, and the message's prefix.
 */
const CP_ERRORS = {
  invalid: ['ERR_FS_CP_EINVAL', 'EINVAL', 'Invalid src or dest'],
  exists: ['ERR_FS_CP_EEXIST', 'EEXIST', 'Target already exists'],
  isDirectory: ['ERR_FS_EISDIR', 'EISDIR', 'Path is a directory'],
  ontoFile: ['ERR_FS_CP_DIR_TO_NON_DIR', 'EISDIR', 'Cannot overwrite non-directory with directory'],
  ontoDirectory: [
    'ERR_FS_CP_NON_DIR_TO_DIR',
    'ENOTDIR',
    'Cannot overwrite directory with non-directory',
  ],
  ontoSymlinkAncestor: [
    'ERR_FS_CP_SYMLINK_TO_SUBDIRECTORY',
    'EINVAL',
    'Cannot overwrite symlink in subdirectory of self',
  ],
  unknown: ['ERR_FS_CP_UNKNOWN', 'EINVAL', 'Cannot copy an unknown file type'],
} as const;

function throwCpError(kind: keyof typeof CP_ERRORS, path: string, message: string): never {
  const [nodeCode, code, summary] = CP_ERRORS[kind];
  throw fsSystemError(nodeCode, summary, { code, message, syscall: 'cp', path });
}

/** One call of `cp`. Copies depth first, and stops at the first error without rolling back. */
class Copier {
  constructor(
    private readonly context: FsContext,
    private readonly settings: ReturnType<typeof parseCpOptions>,
  ) {}

  /** Checks and copies one entry. Missing parent directories are created only for the root. */
  *copyEntry(from: string, to: string, isRoot = false): Task {
    if (!(yield* this.#passesFilter(from, to))) return;
    const statCall = this.settings.dereference ? 'stat' : 'lstat';
    const source = yield* asSyscall(statCall, this.context.io[statCall](from), from);
    const outcome = yield* attempt(this.context.io[statCall](to));
    if (failed(outcome) && outcome.code !== 'ENOENT') throw toNodeError(outcome, statCall, to);
    const existing = failed(outcome) ? undefined : outcome;
    if (existing) yield* this.#assertCanReplace(from, to, source, existing);
    const isDirectory = source.type === 'directory';
    if (isDirectory) yield* this.#assertNotIntoItself(from, to);
    if (isDirectory && !this.settings.recursive) {
      throwCpError('isDirectory', from, `${from} is a directory (not copied)`);
    }
    if (isRoot && !existing) yield* mkdir(this.context, parentPath(to), { recursive: true });

    if (isDirectory) yield* this.#copyDirectory(from, to, source, existing);
    else if (source.type === 'file') yield* this.#copyFile(from, to, source, existing);
    else if (source.type === 'symlink') yield* this.#copySymlink(from, to, existing);
    else throwCpError('unknown', to, `cannot copy an unknown file type: ${to}`);
  }

  /**
   * Calls the `filter` option. `cp` awaits a promise from it. `cpSync` cannot, and throws.
   */
  *#passesFilter(from: string, to: string): Task<unknown> {
    const { filter } = this.settings;
    const result = filter ? yield* callAndAwait(() => filter(from, to)) : true;
    if (!isPromise(result)) return result;
    throw argumentError(
      'ERR_INVALID_RETURN_VALUE',
      'The "filter" of cpSync must not return a promise',
    );
  }

  /** Throws if both paths are the same file, or if only one of them is a directory. */
  *#assertCanReplace(from: string, to: string, source: Stat, existing: Stat): Task {
    const isSame =
      source.id === undefined
        ? source.type !== 'symlink' &&
          (yield* this.#futureRealPath(from)) === (yield* this.#futureRealPath(to))
        : source.id === existing.id;
    if (isSame) throwCpError('invalid', to, 'src and dest cannot be the same');
    if (source.type === 'directory' && existing.type !== 'directory') {
      throwCpError('ontoFile', to, `cannot overwrite non-directory ${to} with directory ${from}`);
    }
    if (source.type !== 'directory' && existing.type === 'directory') {
      throwCpError(
        'ontoDirectory',
        to,
        `cannot overwrite directory ${to} with non-directory ${from}`,
      );
    }
  }

  /** Copying a directory into itself would never end. Real paths reveal it through symlinks too. */
  *#assertNotIntoItself(from: string, to: string): Task {
    if (!isWithin(yield* this.#futureRealPath(from), yield* this.#futureRealPath(to))) return;
    throwCpError('invalid', to, `cannot copy ${from} to a subdirectory of self ${to}`);
  }

  /** Resolves the longest prefix of `path` that exists, and appends the remaining components. */
  *#futureRealPath(path: string): Task<string> {
    for (let head = path; ; head = parentPath(head)) {
      const real = yield* attempt(this.context.io.realpath(head));
      const rest = head === '.' && path !== '.' ? path : path.slice(head.length);
      if (!failed(real)) return yield* this.context.resolve(joinPath(real, rest));
      if (parentPath(head) === head) throw toNodeError(real, 'realpath', path);
    }
  }

  *#copyDirectory(from: string, to: string, source: Stat, existing?: Stat): Task {
    const { io } = this.context;
    if (!existing) yield* mkdir(this.context, to);
    for (const { name } of yield* asSyscall('opendir', io.readdir(from), from)) {
      yield* this.copyEntry(joinPath(from, name), joinPath(to, name));
    }
    if (!existing) yield* asSyscall('chmod', ignoreEnosys(io.chmod(to, source.mode)), to);
  }

  *#copyFile(from: string, to: string, source: Stat, existing?: Stat): Task {
    const { io } = this.context;
    const { force, errorOnExist, preserveTimestamps, mode } = this.settings;
    if (existing && !force) {
      return errorOnExist ? throwCpError('exists', to, `${to} already exists`) : undefined;
    }
    if (existing) {
      // Check that the source is readable before unlinking the destination.
      yield* asSyscall('copyfile', io.access(from, 'read'), from, to);
      yield* asSyscall('unlink', io.unlink(to), to);
    }
    yield* copyFile(this.context, from, to, mode);
    if (!preserveTimestamps) return;
    const { atimeMs, mtimeMs } = source;
    yield* asSyscall('utime', ignoreEnosys(io.setTimes(to, { atimeMs, mtimeMs })), to);
  }

  /**
   * Recreates a symlink, with an absolute target unless `verbatimSymlinks` is set. It replaces an
   * existing symlink, unless the source leads to a directory and one target contains the other.
   */
  *#copySymlink(from: string, to: string, existing?: Stat): Task {
    const { io } = this.context;
    const rawTarget = yield* asSyscall('readlink', io.readlink(from), from);
    const target = this.settings.verbatimSymlinks
      ? rawTarget
      : yield* this.#absoluteTarget(from, rawTarget);
    if (existing?.type === 'symlink') {
      const oldTarget = yield* this.#absoluteTarget(
        to,
        yield* asSyscall('readlink', io.readlink(to), to),
      );
      const targetStat = yield* asSyscall('stat', io.stat(from), from);
      if (targetStat.type === 'directory' && isWithin(target, oldTarget)) {
        throwCpError('invalid', to, `cannot copy ${target} to a subdirectory of self ${oldTarget}`);
      }
      if (targetStat.type === 'directory' && isWithin(oldTarget, target)) {
        throwCpError('ontoSymlinkAncestor', to, `cannot overwrite ${oldTarget} with ${target}`);
      }
      yield* asSyscall('unlink', io.unlink(to), to);
    }
    yield* asSyscall('symlink', io.symlink(target, to), target, to);
  }

  /** Resolves a symlink's target lexically against the directory that contains the symlink. */
  *#absoluteTarget(link: string, target: string): Task<string> {
    if (isAbsolute(target, this.context.traits)) return target;
    return yield* this.context.resolve(joinPath(parentPath(link), target));
  }
}
