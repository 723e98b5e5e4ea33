import { createHash } from 'node:crypto';
import * as disk from 'node:fs';

export interface TreeShape {
  readonly files: number;
  readonly directories: number;
  readonly maxBytes?: number;
}

interface WritableFs {
  mkdirSync(path: string, options: { recursive: true }): unknown;
  writeFileSync(path: string, data: Uint8Array): void;
}

/** The same numbers in every run, from 0 up to but not including `below`. */
function seededRandom(): (below: number) => number {
  let state = 1;
  return (below) => (state = (state * 48_271) % 2_147_483_647) % below;
}

/** Makes a tree in which each directory holds ten more, and the files are spread evenly. */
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

export function createLargeFile(root: string, mebibytes: number): void {
  const random = seededRandom();
  const chunk = Uint8Array.from({ length: 2 ** 20 }, () => random(256));
  disk.mkdirSync(root);
  for (let count = 0; count < mebibytes; count++) disk.appendFileSync(`${root}/large.bin`, chunk);
}

type ReadableFs = Pick<typeof disk, 'readdirSync' | 'readFileSync'>;

/** A digest of the names and bytes below a root, made without treeport. */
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

export function digestList(items: readonly string[]): string {
  return createHash('sha1').update(items.toSorted().join('\0')).digest('hex');
}
