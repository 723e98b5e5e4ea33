// The `node:fs` functions that create and list directories: mkdir, mkdtemp and readdir.
import {
  attempt,
  compareText,
  failed,
  joinPath,
  makeWithParents,
  type DirectoryEntry,
  type Task,
} from '@treeport/fs';
import { normalizeLexically } from '../../polyfill/paths.ts';
import {
  formatName,
  parseBooleanOption,
  parseEncoding,
  parseMode,
  parseOptions,
  parsePath,
  type RawOptions,
} from '../core/arguments.ts';
import type { FsContext } from '../core/context.ts';
import { asSyscall, toNodeError } from '../core/errors.ts';
import { Dirent } from '../core/stats.ts';

/** With `recursive`, returns the first directory that it created, if any. */
export function* mkdir(
  context: FsContext,
  file: unknown,
  rawOptions?: unknown,
): Task<string | undefined> {
  const { io } = context;
  const path = parsePath(file);
  const options = typeof rawOptions === 'object' ? parseOptions(rawOptions) : { mode: rawOptions };
  const mode = parseMode(options.mode, 0o777);
  if (!parseBooleanOption(options, 'recursive')) {
    yield* asSyscall('mkdir', io.mkdir(path, { mode }), path);
    return undefined;
  }
  let firstCreated: string | undefined;
  const createOne = function* (directory: string): Task {
    yield* io.mkdir(directory, { mode });
    firstCreated ??= directory;
  };
  yield* asSyscall(
    'mkdir',
    makeWithParents(context.normalizeSeparators(path), createOne, io.stat),
    path,
  );
  return firstCreated;
}

const SUFFIX_CHARACTERS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789';
const MAX_MKDTEMP_ATTEMPTS = 100;

/** Creates a private directory named `prefix` plus six random characters, retrying on `EEXIST`. */
export function* mkdtemp({ io }: FsContext, rawPrefix: unknown, options?: unknown) {
  const [prefix, encoding] = [parsePath(rawPrefix, 'prefix'), parseEncoding(parseOptions(options))];
  for (let attempts = 1; ; attempts++) {
    const random = crypto.getRandomValues(new Uint8Array(6));
    const path =
      prefix +
      Array.from(random, (byte) => SUFFIX_CHARACTERS[byte % SUFFIX_CHARACTERS.length]).join('');
    const outcome = yield* attempt(io.mkdir(path, { mode: 0o700 }));
    if (!failed(outcome)) return formatName(path, encoding);
    if (outcome.code !== 'EEXIST' || attempts === MAX_MKDTEMP_ATTEMPTS) {
      throw toNodeError(outcome, 'mkdtemp', `${prefix}XXXXXX`);
    }
  }
}

export function* readdir(context: FsContext, file: unknown, rawOptions?: unknown) {
  const [path, options] = [parsePath(file), parseOptions(rawOptions)];
  if (options.withFileTypes) return yield* readDirents(context, path, options, 'scandir');
  const encoding = parseEncoding(options);
  const listed = yield* listEntries(
    context,
    path,
    isRecursive(options) ? 'follow-symlinks' : 'none',
    'scandir',
  );
  return listed.map(({ prefix, name }) => formatName(prefix + name, encoding));
}

/** Lists a directory as `Dirent`s, for `readdir` with `withFileTypes` and for `opendir`. */
export function* readDirents(
  context: FsContext,
  path: string,
  options: RawOptions,
  syscall: string,
) {
  const encoding = parseEncoding(options);
  const listed = yield* listEntries(
    context,
    path,
    isRecursive(options) ? 'directories' : 'none',
    syscall,
  );
  return listed.map(({ prefix, name, type }) => {
    const parent = prefix ? normalizeLexically(joinPath(path, prefix)) : path;
    return new Dirent(formatName(name, encoding), type, parent.toWellFormed());
  });
}

function isRecursive(options: RawOptions): boolean {
  return options.recursive !== null && parseBooleanOption(options, 'recursive');
}

interface ListedEntry extends DirectoryEntry {
  /** The entry's directory relative to the listed one: `''` or, for example, `'a/b/'`. */
  readonly prefix: string;
}

/** What a listing descends into. Node follows symlinks to directories only when it lists names. */
type Recursion = 'none' | 'directories' | 'follow-symlinks';

/** Lists breadth first, sorted by name within each directory. */
function* listEntries(
  { io }: FsContext,
  root: string,
  recursion: Recursion,
  syscall: string,
): Task<ListedEntry[]> {
  const listed: ListedEntry[] = [];
  // The loop also visits the directories that it appends.
  const queue = [''];
  for (const prefix of queue) {
    const path = prefix ? joinPath(root, prefix.slice(0, -1)) : root;
    const entries = yield* asSyscall(syscall, io.readdir(path), path);
    for (const { name, type } of entries.toSorted((a, b) => compareText(a.name, b.name))) {
      listed.push({ prefix, name, type });
      if (recursion === 'none') continue;
      const isFollowed = type === 'symlink' && recursion === 'follow-symlinks';
      const target = isFollowed ? yield* attempt(io.stat(joinPath(path, name))) : { type };
      if (!failed(target) && target.type === 'directory') queue.push(`${prefix}${name}/`);
    }
  }
  return listed;
}
