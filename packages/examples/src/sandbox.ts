// Example: runs an untrusted shell script on a git project with just-bash, prints the diff of its
// pending changes, and commits only the paths that are named with --apply.
import { parseArgs } from 'node:util';
import { Bash } from 'just-bash';
import { confineFs, exists, formatPatch, mountFs, overlayFs } from 'treeport';
import { toJustBash } from 'treeport/interop';
import { runAsScript, showChanges, type ExampleHost } from './host.ts';

const USAGE = 'Usage: sandbox.ts <project> <script> [--apply <path>]...';
const MAX_BYTES = 100_000_000;

export async function main(args: string[], { fs, krayon }: ExampleHost): Promise<void> {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: { apply: { type: 'string', multiple: true } },
  });
  const [project, script, extra] = positionals;
  if (!project || !script || extra) throw new Error(USAGE);
  if (!(await exists(fs, `${project}/`))) throw new Error(`${project} is not a directory.`);

  // The script cannot read .env files or modify .git, and its writes stay in memory.
  const overlay = overlayFs(confineFs(fs, project, { hide: ['.env*'], readOnly: ['.git'] }));
  // The quota limits that memory. Mounting at /project keeps the shell's /tmp out of the project.
  const shellFs = mountFs({ '/project': confineFs(overlay.fs, '/', { maxBytes: MAX_BYTES }) });
  const result = await new Bash({ fs: toJustBash(shellFs), cwd: '/project' }).exec(script);

  printLines(result.stdout + result.stderr);
  printLines(formatPatch(await overlay.diff()));
  if (result.exitCode !== 0)
    throw new Error(`The script exited with ${result.exitCode}. Nothing was applied.`);
  if (values.apply) {
    await overlay.commit({ only: values.apply });
    krayon.textLn(`Applied: ${values.apply.join(', ')}`);
  }
  showChanges(krayon, 'Not applied; name a path with --apply to keep it:', overlay.changes());

  /** Prints untrusted text. Control characters but tab become U+FFFD, to block terminal escapes. */
  function printLines(text: string): void {
    for (const line of text.match(/[^\n]*\n|[^\n]+/g) ?? []) {
      krayon.textLn(line.replace(/\n$/, '').replace(/[^\P{Cc}\t]/gu, '\ufffd'));
    }
  }
}

await runAsScript(import.meta, main);
