// Example: two small functions whose tests, in ../test/mocking.test.ts, demonstrate `mockFs`.
import { exists, type FileSystem } from 'treeport';
import type { Writer } from 'treeport/writer';
import { runAsScript, type ExampleHost } from './host.ts';

/** Creates an empty file unless the path exists. Returns whether it created one. */
export async function createIfMissing(fs: FileSystem, path: string): Promise<boolean> {
  if (await exists(fs, path)) return false;
  // An exclusive create does not truncate a file that appeared after the check.
  await fs.writeFile(path, '', { exclusive: true });
  return true;
}

/** Removes a file, or prints a warning if it does not exist. Returns whether it removed one. */
export async function removeOrWarn(fs: FileSystem, path: string, writer: Writer): Promise<boolean> {
  const isPresent = await exists(fs, path);
  if (isPresent) await fs.unlink(path);
  else writer.yellow().textLn(`Warning: ${path} does not exist.`).reset();
  return isPresent;
}

export async function main(
  [verb, path, extra]: string[],
  { fs, krayon }: ExampleHost,
): Promise<void> {
  if (!path || extra || (verb !== 'create' && verb !== 'remove')) {
    throw new Error('Usage: mocking.ts create|remove <file>');
  }
  if (verb === 'create') {
    krayon.textLn((await createIfMissing(fs, path)) ? `Created ${path}.` : `Kept ${path}.`);
  } else if (await removeOrWarn(fs, path, krayon)) {
    krayon.textLn(`Removed ${path}.`);
  }
}

await runAsScript(import.meta, main);
