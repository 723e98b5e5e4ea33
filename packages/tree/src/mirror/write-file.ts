import { createFile, discardTemporary, temporaryPath, type Stat, type Task } from '@treeport/fs';
import type { Workspace } from './workspace.ts';

export interface FileWrite {
  readonly from: string;
  readonly stat: Stat;
  readonly directory: string;
  readonly to: string;
  readonly mode: number;
  readonly afterChunk: ((bytes: number) => Task) | undefined;
}

/**
 * Writes a file or link under a temporary name beside its place and renames it. So the place holds
 * its whole old self until it holds its whole new one, and nothing is written through a link there.
 */
export function* writeAtomically(workspace: Workspace, write: FileWrite): Task {
  const { source, destination, policy, run } = workspace;
  const { from, stat, directory, to, mode, afterChunk } = write;
  const durable = workspace.options.durable ?? false;
  const { io } = destination;
  const temporary = temporaryPath(directory);
  try {
    if (stat.type === 'symlink') {
      yield* io.symlink!(yield* source.io.readlink!(from), temporary);
    } else {
      const mtimeMs = policy.keepsTimes ? stat.mtimeMs : undefined;
      const content = { side: source, path: from, stat };
      yield* createFile(destination, temporary, content, { mode, mtimeMs, durable, afterChunk });
    }
    run.checkpoint();
    yield* io.rename(temporary, to);
  } catch (error) {
    yield* discardTemporary(io, temporary);
    throw error;
  }
  if (durable && io.flush) yield* io.flush(directory);
}
