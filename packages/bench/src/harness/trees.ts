// Creates the trials' reproducible input trees, and digests their output. The digests walk the
// tree without treeport, so that they are an independent check.
import { createHash } from 'node:crypto';
import * as disk from 'node:fs';

export interface TreeShape {
  readonly files: number;
  /** Includes the root. */
  readonly directories: number;
  /** File sizes are uniformly random from 0 to this. Without it, all files are empty. */
  readonly maxBytes?: number;
}

/** The input that most trials share. */
export const SMALL_FILES: TreeShape = { files: 20_000, directories: 2000, maxBytes: 16 * 1024 };

interface WritableFs {
  mkdirSync(path: string, options: { recursive: true }): unknown;
  writeFileSync(path: string, data: Uint8Array): void;
}

/** Returns a Lehmer generator with a fixed seed. Each call returns an integer in [0, `below`). */
function seededRandom(): (below: number) => number {
  let state = 1;
  return (below) => (state = (state * 48_271) % 2_147_483_647) % below;
}

/** Creates a tree with up to ten subdirectories per directory, and the files spread evenly. */
export function createTree(root: string, shape: TreeShape, fs: WritableFs = disk): void {
  const { files, directories, maxBytes = 0 } = shape;
  const random = seededRandom();
  const noise = Uint8Array.from({ length: maxBytes * 2 }, () => random(256));
  const paths = [root];
  for (let index = 1; index < directories; index++) {
    paths.push(`${paths[Math.floor((index - 1) / 10)]}/dir-${random(1e4)}-${index}`);
  }
  for (const path of paths) fs.mkdirSync(path, { recursive: true });
  for (let index = 0; index < files; index++) {
    const start = random(maxBytes + 1);
    const bytes = noise.subarray(start, start + random(maxBytes + 1));
    fs.writeFileSync(`${paths[index % directories]}/file-${random(1e4)}-${index}.dat`, bytes);
  }
}

/** Creates the directory `root` with a single file of pseudo-random bytes. */
export function createLargeFile(root: string, mebibytes: number): void {
  const random = seededRandom();
  const chunk = Uint8Array.from({ length: 2 ** 20 }, () => random(256));
  disk.mkdirSync(root);
  for (let count = 0; count < mebibytes; count++) disk.appendFileSync(`${root}/large.bin`, chunk);
}

type ReadableFs = Pick<typeof disk, 'readdirSync' | 'readFileSync'>;

/** Returns a digest of the relative paths and file contents below `root`. */
export function digestTree(root: string, fs: ReadableFs = disk): string {
  const hash = createHash('sha1');
  const directories = [''];
  for (const directory of directories) {
    const entries = fs.readdirSync(root + directory, { withFileTypes: true });
    for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
      const path = `${directory}/${entry.name}`;
      hash.update(`${path}\0`);
      if (entry.isDirectory()) directories.push(path);
      else hash.update(fs.readFileSync(root + path));
    }
  }
  return hash.digest('hex');
}

/** Returns a digest of the items that does not depend on their order. */
export function digestList(items: readonly string[]): string {
  return createHash('sha1').update(items.toSorted().join('\0')).digest('hex');
}
