// A host lets a tool edit a project in a sandbox, shows the changes, and commits or discards them.
import { parseArgs } from 'node:util';
import { confineFs, exists, overlayFs, readText, walk, type FileSystem } from 'treeport';
import { runAsScript, showChanges, type Host } from './program.ts';

/** Anyone's code. To it, `/` is the project and there is nothing else. */
export type Tool = (fs: FileSystem) => Promise<void>;

/** Deletes editors' leftovers, strips trailing blanks from text files, and lists the files. */
export const tidy: Tool = async (fs) => {
  const kept: string[] = [];
  const files = walk('/', { fs, types: ['file'], prune: ['.git', 'node_modules'] });
  for await (const { path, relativePath } of files) {
    if (/(\.bak|~)$/.test(path)) await fs.unlink(path);
    else if (relativePath !== 'MANIFEST') kept.push(relativePath);
  }
  for (const path of kept.filter((each) => each.endsWith('.txt'))) {
    const text = await readText(fs, path);
    const tidied = text.replace(/[ \t]+$/gm, '');
    // U+FFFD stands for bytes that are not UTF-8, which writing the text back would lose.
    if (tidied !== text && !text.includes('\ufffd')) await fs.writeFile(path, tidied);
  }
  const manifest = kept.map((path) => `${path}\n`).join('');
  const listed = (await exists(fs, '/MANIFEST')) && (await readText(fs, '/MANIFEST'));
  if (manifest !== listed) await fs.writeFile('/MANIFEST', manifest);
};

export async function main(args: string[], { fs, krayon }: Host, tool = tidy): Promise<void> {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: { commit: { type: 'boolean' }, 'max-bytes': { type: 'string', default: '100000000' } },
  });
  const [project, extra] = positionals;
  if (!project || extra)
    throw new Error('Usage: sandbox.ts <project> [--max-bytes <n>] [--commit]');
  if (!(await exists(fs, `${project}/`))) throw new Error(`${project} is not a directory.`);

  const quota = { maxBytes: Number(values['max-bytes']) };
  // The inner quota guards the disk at the commit.
  const overlay = overlayFs(confineFs(fs, project, quota));
  // The outer one stops the tool as it writes, and keeps `commit` out of its reach.
  await tool(confineFs(overlay, '/', quota));

  showChanges(krayon, 'The tool would make these changes:', overlay.changes());
  if (values.commit) {
    await overlay.commit();
    krayon.textLn('Committed.');
  } else {
    overlay.discard();
    krayon.textLn('Discarded. Add --commit to keep them.');
  }
}

await runAsScript(import.meta, main);
