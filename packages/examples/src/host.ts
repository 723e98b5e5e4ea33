// Shared by the examples. Each exports `main(args, host)` and does all of its I/O through the host,
// so that a test can inject a test drive, a captured writer and a fixed clock.
import { nodeFs, type Change, type FileSystem } from 'treeport';
import { createKrayon, pair, type Krayon } from 'treeport/writer';

/** The dependencies of an example program. */
export interface ExampleHost {
  readonly fs: FileSystem;
  /** Writes the program's output. */
  readonly krayon: Krayon;
  readonly now: () => Date;
}

/**
 * Runs `main` with the real disk, terminal and clock if `module` is the script that Node started,
 * and does nothing if a test imported it. An error is printed, and sets the exit code to 1.
 */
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

/** Prints one line per change, below a heading. */
export function showChanges(krayon: Krayon, heading: string, changes: readonly Change[]): void {
  krayon.messageNoSuffixLn(changes.length > 0 ? heading : 'Nothing to change.');
  for (const { kind, type, path, size } of changes) {
    const change = pair(kind, path, kind === 'delete');
    krayon.text('  ').line(type === 'file' ? [change, pair('bytes', size)] : [change]);
  }
}
