// Two small functions, here for the sake of their tests: see ../test/mocking.test.ts.
import { exists, type FileSystem } from 'treeport';
import type { Writer } from 'treeport/writer';
import { runAsScript, type ExampleHost } from './host.ts';

/** Creates an empty file only if it is missing, and says whether it did. */
export async function createIfMissing(fs: FileSystem, path: string): Promise<boolean> {
  if (await exists(fs, path)) return false;
  // Exclusive, so that a file which appeared meanwhile is not emptied.
  await fs.writeFile(path, '', { exclusive: true });
  return true;
}

/** Removes a file if it is present, and else warns. Says whether it removed one. */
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
