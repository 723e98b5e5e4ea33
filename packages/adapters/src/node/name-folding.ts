// Detects, without writing, whether a directory ignores case and Unicode normalization. It takes a
// listed name, such as `readme`, and checks whether a variant, `README`, resolves too.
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

/** How many entries of a directory are read. Kept small, since a copy may probe once per file. */
const SAMPLE_SIZE = 32;

const opendir = toTaskFunction<fs.Dir>(fs, 'opendir');

/**
 * Probes the directory at `realPath`, or the parent if it is not a directory. A field is left out
 * if no sampled name could decide it.
 */
export function detectNameFolding(io: TaskFs, realPath: string, { type }: Stat): Task<NameFolding> {
  return detectInDirectory(io, type === 'directory' ? realPath : parentPath(realPath));
}

function* detectInDirectory(io: TaskFs, directory: string): Task<NameFolding> {
  const { names, isComplete } = yield* sampleNames(directory);
  const probe = (variantOf: (name: string) => string) =>
    resolvesVariant(io, directory, names, isComplete, variantOf);
  const ignoresNormalization = yield* probe(swapNormalization);
  // With no usable name, as in an empty directory, assume the parent's case sensitivity.
  const ignoresCase =
    (yield* probe(swapCase)) ?? (yield* detectInParent(io, directory)).ignoresCase;
  return {
    ...(ignoresCase !== undefined && { ignoresCase }),
    ...(ignoresNormalization !== undefined && { ignoresNormalization }),
  };
}

/** Probes the parent directory, unless that is on another volume. */
function* detectInParent(io: TaskFs, directory: string): Task<NameFolding> {
  const parent = parentPath(directory);
  if (parent === directory) return {};
  const ownStat = yield* attempt(io.lstat(directory));
  const parentStat = yield* attempt(io.lstat(parent));
  const isSameVolume =
    !failed(ownStat) && !failed(parentStat) && deviceOf(ownStat) === deviceOf(parentStat);
  return isSameVolume ? yield* detectInDirectory(io, parent) : {};
}

/**
 * Returns whether the variant of a listed name resolves to that same entry, or undefined if no name
 * has a variant that can be checked.
 *
 * @param isComplete Whether `names` is the whole directory rather than a sample.
 */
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
    // The variant exists. If `names` is only a sample, it may be a separate entry or a hard link,
    // and then the full listing has to decide.
    const hasOneName = ownStat.type === 'directory' || ownStat.nlink === 1;
    if (isComplete || (variantStat.id === ownStat.id && hasOneName)) return true;
    const listing = yield* attempt(io.readdir(directory));
    return failed(listing) ? undefined : !listing.some((entry) => entry.name === variant);
  }
  return undefined;
}

/** Swaps ASCII letters only, because file systems disagree on how to fold the others. */
function swapCase(name: string): string {
  return name.replace(/[a-z]/gi, (letter) =>
    letter < 'a' ? letter.toLowerCase() : letter.toUpperCase(),
  );
}

/** Converts NFC to NFD, and anything else to NFC. */
function swapNormalization(name: string): string {
  return name === name.normalize('NFC') ? name.normalize('NFD') : name.normalize('NFC');
}

/** Reads up to `SAMPLE_SIZE` names of a directory. Returns none if it cannot be listed. */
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
