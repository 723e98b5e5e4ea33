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
import { ifSupported } from '../../polyfill/polyfilled-fs.ts';
import { flagIn, integerOf, objectOf, pathOf } from '../core/arguments.ts';
import type { System } from '../core/context.ts';
import { mistake, refusal, retell, syscall, wrongType } from '../core/errors.ts';
import { copyFile } from './contents.ts';
import { mkdir } from './directories.ts';

type Filter = (source: string, destination: string) => unknown;

export function* cp(system: System, source: unknown, destination: unknown, options?: unknown) {
  const copy = new Copy(system, settle(options));
  const [from, to] = [pathOf(source, 'src'), pathOf(destination, 'dest')];
  yield* copy.entry(system.spell(from), system.spell(to), true);
}

function settle(given: unknown) {
  const options = objectOf(given);
  const { filter } = options;
  if (filter !== undefined && typeof filter !== 'function') {
    throw wrongType('options.filter', 'of type function', filter);
  }
  const settings = {
    filter: filter as Filter | undefined,
    mode: integerOf(options.mode ?? 0, 'mode', 0, 7),
    force: flagIn(options, 'force', true),
    recursive: flagIn(options, 'recursive'),
    dereference: flagIn(options, 'dereference'),
    errorOnExist: flagIn(options, 'errorOnExist'),
    verbatimSymlinks: flagIn(options, 'verbatimSymlinks'),
    preserveTimestamps: flagIn(options, 'preserveTimestamps'),
  };
  if (!settings.dereference || !settings.verbatimSymlinks) return settings;
  const message =
    'Option "dereference" cannot be used in combination with option "verbatimSymlinks"';
  throw mistake('ERR_INCOMPATIBLE_OPTION_PAIR', message);
}

/** Node's refusals: its code, then the system's, and its summary. */
const REFUSALS = {
  invalid: ['ERR_FS_CP_EINVAL', 'EINVAL', 'Invalid src or dest'],
  exists: ['ERR_FS_CP_EEXIST', 'EEXIST', 'Target already exists'],
  isDirectory: ['ERR_FS_EISDIR', 'EISDIR', 'Path is a directory'],
  ontoFile: ['ERR_FS_CP_DIR_TO_NON_DIR', 'EISDIR', 'Cannot overwrite non-directory with directory'],
  ontoDirectory: [
    'ERR_FS_CP_NON_DIR_TO_DIR',
    'ENOTDIR',
    'Cannot overwrite directory with non-directory',
  ],
  ontoHolder: [
    'ERR_FS_CP_SYMLINK_TO_SUBDIRECTORY',
    'EINVAL',
    'Cannot overwrite symlink in subdirectory of self',
  ],
  unknown: ['ERR_FS_CP_UNKNOWN', 'EINVAL', 'Cannot copy an unknown file type'],
} as const;

function decline(why: keyof typeof REFUSALS, path: string, message: string): never {
  const [name, code, summary] = REFUSALS[why];
  throw refusal(name, summary, { code, message, syscall: 'cp', path });
}

class Copy {
  constructor(
    private readonly system: System,
    private readonly settings: ReturnType<typeof settle>,
  ) {}

  *entry(from: string, to: string, isTop = false): Task {
    if (!(yield* this.#isWanted(from, to))) return;
    const look = this.settings.dereference ? 'stat' : 'lstat';
    const source = yield* syscall(look, this.system.io[look](from), from);
    const found = yield* attempt(this.system.io[look](to));
    if (failed(found) && found.code !== 'ENOENT') throw retell(found, look, to);
    const existing = failed(found) ? undefined : found;
    if (existing) yield* this.#checkPair(from, to, source, existing);
    const isDirectory = source.type === 'directory';
    if (isDirectory) yield* this.#checkApart(from, to);
    if (isDirectory && !this.settings.recursive) {
      decline('isDirectory', from, `${from} is a directory (not copied)`);
    }
    if (isTop && !existing) yield* mkdir(this.system, parentPath(to), { recursive: true });

    if (isDirectory) yield* this.#directory(from, to, source, existing);
    else if (source.type === 'file') yield* this.#file(from, to, source, existing);
    else if (source.type === 'symlink') yield* this.#link(from, to, existing);
    else decline('unknown', to, `cannot copy an unknown file type: ${to}`);
  }

  *#isWanted(from: string, to: string): Task<unknown> {
    const { filter } = this.settings;
    const answer = filter ? yield* callAndAwait(() => filter(from, to)) : true;
    if (!isPromise(answer)) return answer;
    throw mistake('ERR_INVALID_RETURN_VALUE', 'The "filter" of cpSync must not return a promise');
  }

  *#checkPair(from: string, to: string, source: Stat, existing: Stat): Task {
    const isSame =
      source.id === undefined
        ? source.type !== 'symlink' && (yield* this.#real(from)) === (yield* this.#real(to))
        : source.id === existing.id;
    if (isSame) decline('invalid', to, 'src and dest cannot be the same');
    if (source.type === 'directory' && existing.type !== 'directory') {
      decline('ontoFile', to, `cannot overwrite non-directory ${to} with directory ${from}`);
    }
    if (source.type !== 'directory' && existing.type === 'directory') {
      decline('ontoDirectory', to, `cannot overwrite directory ${to} with non-directory ${from}`);
    }
  }

  /** A directory that is copied into itself, by whatever way, would never end. */
  *#checkApart(from: string, to: string): Task {
    if (!isWithin(yield* this.#real(from), yield* this.#real(to))) return;
    decline('invalid', to, `cannot copy ${from} to a subdirectory of self ${to}`);
  }

  /** The real path of as much of the path as exists, and the rest of it. */
  *#real(path: string): Task<string> {
    for (let head = path; ; head = parentPath(head)) {
      const real = yield* attempt(this.system.io.realpath(head));
      const rest = head === '.' && path !== '.' ? path : path.slice(head.length);
      if (!failed(real)) return yield* this.system.resolve(joinPath(real, rest));
      if (parentPath(head) === head) throw retell(real, 'realpath', path);
    }
  }

  *#directory(from: string, to: string, source: Stat, existing?: Stat): Task {
    const { io } = this.system;
    if (!existing) yield* mkdir(this.system, to);
    for (const { name } of yield* syscall('opendir', io.readdir(from), from)) {
      yield* this.entry(joinPath(from, name), joinPath(to, name));
    }
    if (!existing) yield* syscall('chmod', ifSupported(io.chmod(to, source.mode)), to);
  }

  *#file(from: string, to: string, source: Stat, existing?: Stat): Task {
    const { io } = this.system;
    const { force, errorOnExist, preserveTimestamps, mode } = this.settings;
    if (existing && !force) {
      return errorOnExist ? decline('exists', to, `${to} already exists`) : undefined;
    }
    if (existing) {
      // What is there goes only once its replacement is known to be readable.
      yield* syscall('copyfile', io.access(from, 'read'), from, to);
      yield* syscall('unlink', io.unlink(to), to);
    }
    yield* copyFile(this.system, from, to, mode);
    if (!preserveTimestamps) return;
    const { atimeMs, mtimeMs } = source;
    yield* syscall('utime', ifSupported(io.setTimes(to, { atimeMs, mtimeMs })), to);
  }

  *#link(from: string, to: string, existing?: Stat): Task {
    const { io } = this.system;
    const written = yield* syscall('readlink', io.readlink(from), from);
    const target = this.settings.verbatimSymlinks ? written : yield* this.#aim(from, written);
    if (existing?.type === 'symlink') {
      const old = yield* this.#aim(to, yield* syscall('readlink', io.readlink(to), to));
      const leadsTo = yield* syscall('stat', io.stat(from), from);
      if (leadsTo.type === 'directory' && isWithin(target, old)) {
        decline('invalid', to, `cannot copy ${target} to a subdirectory of self ${old}`);
      }
      if (leadsTo.type === 'directory' && isWithin(old, target)) {
        decline('ontoHolder', to, `cannot overwrite ${old} with ${target}`);
      }
      yield* syscall('unlink', io.unlink(to), to);
    }
    yield* syscall('symlink', io.symlink(target, to), target, to);
  }

  /** A link's target as an absolute path. */
  *#aim(link: string, target: string): Task<string> {
    if (isAbsolute(target, this.system.traits)) return target;
    return yield* this.system.resolve(joinPath(parentPath(link), target));
  }
}
