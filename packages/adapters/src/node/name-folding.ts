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
import { asTask } from '../node-like/node-calls.ts';
import { rawPath } from './raw-path.ts';

type NameFolding = Pick<Capabilities, 'ignoresCase' | 'ignoresNormalization'>;

/** How many names of a directory are looked at. A run may ask once for each of its files. */
const SAMPLE_SIZE = 32;

const opendir = asTask<fs.Dir>(fs, 'opendir');

/** Takes a real path. For a file it asks the directory. A field is absent where no name could tell. */
export function detectNameFolding(io: TaskFs, realPath: string, { type }: Stat): Task<NameFolding> {
  return detectIn(io, type === 'directory' ? realPath : parentPath(realPath));
}

function* detectIn(io: TaskFs, directory: string): Task<NameFolding> {
  const { names, isWhole } = yield* sample(directory);
  const test = (respell: (name: string) => string) =>
    findsRespelt(io, directory, names, isWhole, respell);
  const ignoresNormalization = yield* test(otherNormalForm);
  // An empty directory is like its parent, unless a volume is mounted on it.
  const ignoresCase = (yield* test(otherCase)) ?? (yield* inParent(io, directory)).ignoresCase;
  return {
    ...(ignoresCase !== undefined && { ignoresCase }),
    ...(ignoresNormalization !== undefined && { ignoresNormalization }),
  };
}

function* inParent(io: TaskFs, directory: string): Task<NameFolding> {
  const parent = parentPath(directory);
  if (parent === directory) return {};
  const [own, above] = [yield* attempt(io.lstat(directory)), yield* attempt(io.lstat(parent))];
  const isSameVolume = !failed(own) && !failed(above) && deviceOf(own) === deviceOf(above);
  return isSameVolume ? yield* detectIn(io, parent) : {};
}

function* findsRespelt(
  io: TaskFs,
  directory: string,
  names: readonly string[],
  isWhole: boolean,
  respell: (name: string) => string,
): Task<boolean | undefined> {
  for (const name of names) {
    const other = respell(name);
    if (other === name) continue;
    if (names.includes(other)) return false;
    const found = yield* attempt(io.lstat(joinPath(directory, other)));
    const own = yield* attempt(io.lstat(joinPath(directory, name)));
    if (failed(own) || (failed(found) && found.code !== 'ENOENT')) continue;
    if (failed(found)) return false;
    // Past the sample, the other spelling could be an entry of its own, or a hard link.
    if (isWhole || (found.id === own.id && (own.type === 'directory' || own.nlink === 1)))
      return true;
    const listing = yield* attempt(io.readdir(directory));
    return failed(listing) ? undefined : !listing.some((entry) => entry.name === other);
  }
  return undefined;
}

/** Only ASCII, on which all file systems agree. */
function otherCase(name: string): string {
  return name.replace(/[a-z]/gi, (letter) =>
    letter < 'a' ? letter.toLowerCase() : letter.toUpperCase(),
  );
}

function otherNormalForm(name: string): string {
  return name === name.normalize('NFC') ? name.normalize('NFD') : name.normalize('NFC');
}

/** The first names of a directory. None if it cannot be listed. */
function* sample(directory: string): Task<{ names: string[]; isWhole: boolean }> {
  const names: string[] = [];
  const dir = yield* attempt(opendir(rawPath(directory)));
  if (failed(dir)) return { names, isWhole: false };
  const read = asTask<fs.Dirent | null>(dir as object, 'read');
  try {
    while (names.length < SAMPLE_SIZE) {
      const entry = yield* attempt(read());
      if (!entry || failed(entry)) return { names, isWhole: !entry };
      names.push(entry.name);
    }
    return { names, isWhole: false };
  } finally {
    dir.closeSync();
  }
}
