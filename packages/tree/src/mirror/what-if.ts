import { commitAll, compareText, ioOf, openOverlay } from '@treeport/fs';
import { runAsync, runSync, type FileSystem, type Mode, type Side } from '@treeport/fs';
import type { Sides } from './workspace.ts';

/** Puts an overlay over each side, so that the very same run writes nothing. */
export function holdBack(real: Sides) {
  const overlays = new Map<FileSystem, ReturnType<typeof openOverlay>>();

  function cover({ fs: base }: Side): Side {
    if (!overlays.has(base)) overlays.set(base, openOverlay(base, { live: false }));
    const { fs } = overlays.get(base)!;
    return { fs, io: ioOf(fs) };
  }

  const destination = cover(real.destination);
  const sides: Sides = { destination, source: cover(real.source) };
  const stores = [...overlays.values()].map(({ store }) => store);

  /** What the result of a what-if adds. No write after this is accepted. */
  function heldBack(mode: Mode) {
    const pending = stores.flatMap((store) => store.seal());
    if (stores.length > 1) pending.sort((a, b) => compareText(a.path, b.path));
    let committing: Promise<void> | undefined;
    const commitOnce = () =>
      (committing ??= runAsync(commitAll(stores)).finally(() => (committing = undefined)));
    return { pending, commit: mode === 'sync' ? () => runSync(commitAll(stores)) : commitOnce };
  }

  return { sides, heldBack };
}
