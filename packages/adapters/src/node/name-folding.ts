// Finds out, without writing, whether a directory ignores case and Unicode normalisation: a name that
// it lists is looked up in another spelling.
import fs from 'node:fs';
import {
  attempt,
  deviceOf,
  failed,
  joinPath,
  parentPath,
  type Capabilities,
  type Stat,
  type Task,
  type TaskFs,
} from '@treeport/fs';
import { toTaskFunction } from '../node-like/node-calls.ts';
import { rawPath } from './raw-path.ts';

type NameFolding = Pick<Capabilities, 'ignoresCase' | 'ignoresNormalization'>;

/** How many names of a directory are looked at. A run may ask once for each of its files. */
const SAMPLE_SIZE = 32;

const opendir = toTaskFunction<fs.Dir>(fs, 'opendir');

/** Takes a real path. For a file it asks the directory. A field is absent where no name could tell. */
export function detectNameFolding(io: TaskFs, realPath: string, { type }: Stat): Task<NameFolding> {
  return detectInDirectory(io, type === 'directory' ? realPath : parentPath(realPath));
}

function* detectInDirectory(io: TaskFs, directory: string): Task<NameFolding> {
  const { names, isComplete } = yield* sampleNames(directory);
  const probe = (variantOf: (name: string) => string) =>
    resolvesVariant(io, directory, names, isComplete, variantOf);
  const ignoresNormalization = yield* probe(swapNormalization);
  // An empty directory is like its parent, unless a volume is mounted on it.
  const ignoresCase =
    (yield* probe(swapCase)) ?? (yield* detectInParent(io, directory)).ignoresCase;
  return {
    ...(ignoresCase !== undefined && { ignoresCase }),
    ...(ignoresNormalization !== undefined && { ignoresNormalization }),
  };
}

function* detectInParent(io: TaskFs, directory: string): Task<NameFolding> {
  const parent = parentPath(directory);
  if (parent === directory) return {};
  const ownStat = yield* attempt(io.lstat(directory));
  const parentStat = yield* attempt(io.lstat(parent));
  const isSameVolume =
    !failed(ownStat) && !failed(parentStat) && deviceOf(ownStat) === deviceOf(parentStat);
  return isSameVolume ? yield* detectInDirectory(io, parent) : {};
}

function* resolvesVariant(
  io: TaskFs,
  directory: string,
  names: readonly string[],
  isComplete: boolean,
  variantOf: (name: string) => string,
): Task<boolean | undefined> {
  for (const name of names) {
    const variant = variantOf(name);
    if (variant === name) continue;
    if (names.includes(variant)) return false;
    const variantStat = yield* attempt(io.lstat(joinPath(directory, variant)));
    const ownStat = yield* attempt(io.lstat(joinPath(directory, name)));
    if (failed(ownStat) || (failed(variantStat) && variantStat.code !== 'ENOENT')) continue;
    if (failed(variantStat)) return false;
    // Past the sample, the other spelling could be an entry of its own, or a hard link.
    const hasOneName = ownStat.type === 'directory' || ownStat.nlink === 1;
    if (isComplete || (variantStat.id === ownStat.id && hasOneName)) return true;
    const listing = yield* attempt(io.readdir(directory));
    return failed(listing) ? undefined : !listing.some((entry) => entry.name === variant);
  }
  return undefined;
}

/** Only ASCII, on which all file systems agree. */
function swapCase(name: string): string {
  return name.replace(/[a-z]/gi, (letter) =>
    letter < 'a' ? letter.toLowerCase() : letter.toUpperCase(),
  );
}

function swapNormalization(name: string): string {
  return name === name.normalize('NFC') ? name.normalize('NFD') : name.normalize('NFC');
}

/** The first names of a directory. None if it cannot be listed. */
function* sampleNames(directory: string): Task<{ names: string[]; isComplete: boolean }> {
  const names: string[] = [];
  const dir = yield* attempt(opendir(rawPath(directory)));
  if (failed(dir)) return { names, isComplete: false };
  const read = toTaskFunction<fs.Dirent | null>(dir as object, 'read');
  try {
    while (names.length < SAMPLE_SIZE) {
      const entry = yield* attempt(read());
      if (!entry || failed(entry)) return { names, isComplete: !entry };
      names.push(entry.name);
    }
    return { names, isComplete: false };
  } finally {
    dir.closeSync();
  }
}
