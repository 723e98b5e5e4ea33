import { withHandle } from '../task/io.ts';
import { unlessAbsent, type Task } from '../task/task.ts';
import { eachPiece, readContent } from '../plan/read-content.ts';
import { CHUNK_BYTES } from '../pour.ts';
import type { Route } from './table.ts';

const OWNER_WRITE = 0o200;
const PERMISSIONS = 0o777;

/** `copyFile` from one mount to another. Set-id bits stay behind, as the copy has another owner. */
export function* copyAcross(from: Route, { mount: { io }, path }: Route): Task {
  const stat = yield* from.mount.io.stat(from.path);
  const old = yield* unlessAbsent(io.stat(path));
  // Two mounts may show one file, and opening the copy would empty it.
  if (old?.id !== undefined && old.id === stat.id) return;
  const mode = stat.mode & PERMISSIONS;
  const [sides, content] = [[from.mount], { side: 0, path: from.path, stat }];
  const bytes = stat.size > CHUNK_BYTES && io.open ? undefined : yield* readContent(sides, content);

  // No one may read the copy, even for a moment, who may not read the source.
  const modeMeanwhile = io.chmod ? mode | OWNER_WRITE : mode;
  if (old && io.chmod && old.mode & ~modeMeanwhile) yield* io.chmod(path, old.mode & modeMeanwhile);
  yield* io.writeFile(path, bytes ?? '', { mode: modeMeanwhile });
  if (!bytes) {
    yield* withHandle(yield* io.open!(path, 'w'), (to) => eachPiece(sides, content, to.write));
  }
  if (io.chmod) yield* io.chmod(path, mode);
}
