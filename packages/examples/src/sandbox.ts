// A host runs a shell script on a git project, shows what it would change, and applies a part of that.
import { parseArgs } from 'node:util';
import { Bash } from 'just-bash';
import { confineFs, exists, formatPatch, mountFs, overlayFs } from 'treeport';
import { toJustBash } from 'treeport/interop';
import { runAsScript, showChanges, type Host } from './host.ts';

const USAGE = 'Usage: sandbox.ts <project> <script> [--apply <path>]...';
const MAX_BYTES = 100_000_000;

export async function main(args: string[], { fs, krayon }: Host): Promise<void> {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: { apply: { type: 'string', multiple: true } },
  });
  const [project, script, extra] = positionals;
  if (!project || !script || extra) throw new Error(USAGE);
  if (!(await exists(fs, `${project}/`))) throw new Error(`${project} is not a directory.`);

  // The script cannot see the secrets, rewrite the history, or write to the disk.
  const held = overlayFs(confineFs(fs, project, { hide: ['.env*'], readOnly: ['.git'] }));
  // The quota bounds what it can hold in memory, and the mount keeps the shell's /tmp apart.
  const view = mountFs({ '/project': confineFs(held.fs, '/', { maxBytes: MAX_BYTES }) });
  const ran = await new Bash({ fs: toJustBash(view), cwd: '/project' }).exec(script);

  printLines(ran.stdout + ran.stderr);
  printLines(formatPatch(await held.diff()));
  if (ran.exitCode !== 0)
    throw new Error(`The script exited with ${ran.exitCode}. Nothing was applied.`);
  if (values.apply) {
    await held.commit({ only: values.apply });
    krayon.textLn(`Applied: ${values.apply.join(', ')}`);
  }
  showChanges(krayon, 'Not applied; name a path with --apply to keep it:', held.changes());

  /** A script's output and a file's content may hold what a terminal would obey. */
  function printLines(text: string): void {
    for (const line of text.match(/[^\n]*\n|[^\n]+/g) ?? []) {
      krayon.textLn(line.replace(/\n$/, '').replace(/[^\P{Cc}\t]/gu, '\ufffd'));
    }
  }
}

await runAsScript(import.meta, main);
