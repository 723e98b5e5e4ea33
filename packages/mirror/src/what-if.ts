// Dry runs. The mirror runs its usual code on overlays, which keep all writes as pending changes.
import { toTaskFs, type CallMode, type Endpoint, type FileSystem } from '@treeport/fs';
import { Overlay, PendingChanges, reviewOf } from '@treeport/overlay';
import type { MirrorEndpoints } from './model/settings.ts';

/** Wraps both endpoints in overlays: the source too, since a visit may write there. */
export function beginDryRun(real: MirrorEndpoints) {
  // Endpoints on the same file system share one overlay, so that each sees the other's writes.
  const overlays = new Map<FileSystem, Overlay>();

  function withOverlay({ fs: base }: Endpoint): Endpoint {
    if (!overlays.has(base)) overlays.set(base, new Overlay(base, { revalidates: false }));
    const { fs } = overlays.get(base)!;
    return { fs, io: toTaskFs(fs) };
  }

  const destination = withOverlay(real.destination);
  const endpoints: MirrorEndpoints = { destination, source: withOverlay(real.source) };
  const pendingChanges = new PendingChanges([...overlays.values()]);

  /** Adds the pending changes and the review methods to a result. Later writes are rejected. */
  function toWhatIfResult<Result extends object>(result: Result, mode: CallMode) {
    pendingChanges.seal();
    const { commit, ...otherMethods } = reviewOf(pendingChanges, mode);
    const whatIfResult = { ...result, pending: pendingChanges.changesSync(), commit };
    // Not enumerable, so that the result without `pending` and `commit` equals the real run's.
    for (const [name, value] of Object.entries({ ...otherMethods, whatIf: true }))
      Object.defineProperty(whatIfResult, name, { value });
    return whatIfResult;
  }

  return { endpoints, toWhatIfResult };
}
