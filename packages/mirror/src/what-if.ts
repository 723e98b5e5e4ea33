import { toTaskFs, type CallMode, type Endpoint, type FileSystem } from '@treeport/fs';
import { Overlay, PendingChanges, reviewOf } from '@treeport/overlay';
import type { MirrorEndpoints } from './model/settings.ts';

/** Puts an overlay over each side, so that the very same run writes nothing. */
export function holdBack(real: MirrorEndpoints) {
  const overlays = new Map<FileSystem, Overlay>();

  function cover({ fs: base }: Endpoint): Endpoint {
    if (!overlays.has(base)) overlays.set(base, new Overlay(base, { isLive: false }));
    const { fs } = overlays.get(base)!;
    return { fs, io: toTaskFs(fs) };
  }

  const destination = cover(real.destination);
  const sides: MirrorEndpoints = { destination, source: cover(real.source) };
  const held = new PendingChanges([...overlays.values()]);

  /** Makes a run's result that of a what-if. No write after this is accepted. */
  function conclude<Result extends object>(result: Result, mode: CallMode) {
    held.seal();
    const { commit, ...others } = reviewOf(held, mode);
    const whatIf = { ...result, pending: held.changesNow(), commit };
    // These are not enumerable, so that the result less `pending` and `commit` equals the real run's.
    for (const [name, value] of Object.entries({ ...others, whatIf: true }))
      Object.defineProperty(whatIf, name, { value });
    return whatIf;
  }

  return { sides, conclude };
}
