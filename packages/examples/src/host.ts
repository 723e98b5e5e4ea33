// What the examples share: all that a program takes from the outside world comes in as a `ExampleHost`,
// so that a test can hand it a drive, a captured writer and a stopped clock.
import { nodeFs, type Change, type FileSystem } from 'treeport';
import { createKrayon, pair, type Krayon } from 'treeport/writer';

export interface ExampleHost {
  readonly fs: FileSystem;
  readonly krayon: Krayon;
  readonly now: () => Date;
}

/** Runs `main` on the real host, if its module is the script that was started. */
export async function runAsScript(
  module: ImportMeta,
  main: (args: string[], host: ExampleHost) => Promise<void>,
): Promise<void> {
  const [, script = '', ...args] = process.argv;
  if (module.filename !== (await nodeFs.realpath(script).catch(() => script))) return;
  try {
    await main(args, { fs: nodeFs, krayon: createKrayon(), now: () => new Date() });
  } catch (error) {
    const { message } = error as Error;
    createKrayon({ sink: process.stderr }).red().textLn(message);
    process.exitCode = 1;
  }
}

export function showChanges(krayon: Krayon, heading: string, changes: readonly Change[]): void {
  krayon.messageNoSuffixLn(changes.length > 0 ? heading : 'Nothing to change.');
  for (const { kind, type, path, size } of changes) {
    const change = pair(kind, path, kind === 'delete');
    krayon.text('  ').line(type === 'file' ? [change, pair('bytes', size)] : [change]);
  }
}
