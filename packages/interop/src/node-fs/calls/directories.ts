// The functions that make and list directories.
import {
  attempt,
  compareText,
  failed,
  joinPath,
  makeWithParents,
  type DirectoryEntry,
  type Task,
} from '@treeport/fs';
import { normalise } from '../../polyfill/paths.ts';
import {
  encodingOf,
  flagIn,
  modeOf,
  nameAs,
  optionsOf,
  pathOf,
  type Options,
} from '../core/arguments.ts';
import type { System } from '../core/context.ts';
import { retell, syscall } from '../core/errors.ts';
import { Dirent } from '../core/stats.ts';

/** With `recursive`, it gives the first directory that it made. */
export function* mkdir(system: System, file: unknown, given?: unknown): Task<string | undefined> {
  const { io } = system;
  const path = pathOf(file);
  const options = typeof given === 'object' ? optionsOf(given) : { mode: given };
  const mode = modeOf(options.mode, 0o777);
  if (!flagIn(options, 'recursive')) {
    yield* syscall('mkdir', io.mkdir(path, { mode }), path);
    return undefined;
  }
  let first: string | undefined;
  const make = function* (each: string): Task {
    yield* io.mkdir(each, { mode });
    first ??= each;
  };
  yield* syscall('mkdir', makeWithParents(system.spell(path), make, io.stat), path);
  return first;
}

const LETTERS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789';
const MAX_TRIES = 100;

export function* mkdtemp({ io }: System, given: unknown, options?: unknown) {
  const [prefix, encoding] = [pathOf(given, 'prefix'), encodingOf(optionsOf(options))];
  for (let tries = 1; ; tries++) {
    const random = crypto.getRandomValues(new Uint8Array(6));
    const path = prefix + Array.from(random, (byte) => LETTERS[byte % LETTERS.length]).join('');
    const outcome = yield* attempt(io.mkdir(path, { mode: 0o700 }));
    if (!failed(outcome)) return nameAs(path, encoding);
    if (outcome.code !== 'EEXIST' || tries === MAX_TRIES) {
      throw retell(outcome, 'mkdtemp', `${prefix}XXXXXX`);
    }
  }
}

export function* readdir(system: System, file: unknown, given?: unknown) {
  const [path, options] = [pathOf(file), optionsOf(given)];
  if (options.withFileTypes) return yield* direntsOf(system, path, options, 'scandir');
  const encoding = encodingOf(options);
  const found = yield* list(system, path, isRecursive(options) ? 'through-links' : 'no', 'scandir');
  return found.map(({ below, name }) => nameAs(below + name, encoding));
}

export function* direntsOf(system: System, path: string, options: Options, caller: string) {
  const encoding = encodingOf(options);
  const found = yield* list(system, path, isRecursive(options) ? 'yes' : 'no', caller);
  return found.map(({ below, name, type }) => {
    const parent = below ? normalise(joinPath(path, below)) : path;
    return new Dirent(nameAs(name, encoding), type, parent.toWellFormed());
  });
}

function isRecursive(options: Options): boolean {
  return options.recursive !== null && flagIn(options, 'recursive');
}

interface Listed extends DirectoryEntry {
  /** The way from the listed directory to the entry's own: empty, or ending in a slash. */
  readonly below: string;
}

/** Node goes through links to directories when it lists only names. */
type Descent = 'no' | 'yes' | 'through-links';

/** Level by level, and by name within a directory. */
function* list({ io }: System, root: string, descent: Descent, caller: string): Task<Listed[]> {
  const found: Listed[] = [];
  // The loop also meets the directories that it appends.
  const ways = [''];
  for (const below of ways) {
    const path = below ? joinPath(root, below.slice(0, -1)) : root;
    const entries = yield* syscall(caller, io.readdir(path), path);
    for (const { name, type } of entries.toSorted((a, b) => compareText(a.name, b.name))) {
      found.push({ below, name, type });
      if (descent === 'no') continue;
      const isFollowed = type === 'symlink' && descent === 'through-links';
      const target = isFollowed ? yield* attempt(io.stat(joinPath(path, name))) : { type };
      if (!failed(target) && target.type === 'directory') ways.push(`${below}${name}/`);
    }
  }
  return found;
}
