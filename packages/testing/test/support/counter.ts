// Code that does not use treeport, for the test that mocks `node:fs`.
import fs, { readFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';

export async function increment(path) {
  const count = fs.existsSync(path) ? Number(readFileSync(path, 'utf8')) : 0;
  await writeFile(path, String(count + 1));
}
