import { attempt, capabilitiesAt, deviceOf, failed, joinPath, type Task } from '@treeport/fs';
import type { Spot } from './identity.ts';

/**
 * Whether a directory of the destination is one of the source's, mounted there. Nothing about it
 * says where it comes from, so the source is searched. That takes a mount from the source's own drive.
 */
export function* isMountedFrom(source: Spot, { side, path, stat }: Spot): Task<boolean> {
  const device = deviceOf(source.stat);
  if (device === undefined || deviceOf(stat) !== device) return false;
  if (!(yield* capabilitiesAt(side.io, path)).isMountPoint) return false;
  const { io } = source.side;
  const own = yield* side.io.realpath(path);
  const pending = [source.realPath ?? source.path];
  for (const directory of pending) {
    const found = yield* attempt(io.lstat(directory));
    if (failed(found) || deviceOf(found) !== device || directory === own) continue;
    if (found.id === stat.id) return true;
    const listing = yield* attempt(io.readdir(directory));
    for (const { name, type } of failed(listing) ? [] : listing) {
      if (type === 'directory') pending.push(joinPath(directory, name));
    }
  }
  return false;
}
