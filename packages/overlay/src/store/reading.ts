// Reading a file of an overlay, and taking note of what a later commit then rests on.
import { isRacyAt, readIfUnchanged } from '@treeport/changeset';
import { attempt, digestOf, failed, isContentRef, readContent, type Task } from '@treeport/fs';
import { isCoarse } from '../base/volumes.ts';
import type { Inode, Name } from '../layer/inode.ts';
import type { Layer } from '../layer/upper-layer.ts';
import type { Lasting } from './session.ts';

/** A file that is read is remembered by its digest up to this size. */
export const MAX_DIGESTED_BYTES = 4 * 1024 * 1024;

export function* readWhole(layer: Layer, lasting: Lasting, inode: Inode): Task<Uint8Array> {
  const content = inode.content ?? layer.contentOf(inode);
  const isRacy = isRacyAt(lasting.clock.now(), inode.origin?.stat ?? inode.stat);
  const reading = readContent(layer.sides, content);
  const bytes = yield* inode.content && isContentRef(content)
    ? readIfUnchanged(layer.sides, layer.reads.versions.renewed(content), reading)
    : reading;
  lasting.serial.validate();
  const isDigested =
    !inode.content && inode.stat.type === 'file' && bytes.length <= MAX_DIGESTED_BYTES;
  layer.noteRead(inode, isDigested ? { digest: digestOf(bytes), isRacy } : undefined);
  return bytes;
}

/** Before a file's bytes are given up or copied. On a coarse drive, only they may show an edit yet to come. */
export function* witness(layer: Layer, lasting: Lasting, { inode, parent }: Name): Task {
  const { origin, isHeld, stat } = inode;
  if (isHeld || stat.type !== 'file' || stat.etag || !isCoarse(parent!.drive ?? {})) return;
  if (stat.size > MAX_DIGESTED_BYTES || !isRacyAt(lasting.clock.now(), stat)) return;
  const bytes = yield* attempt(readContent(layer.sides, layer.contentOf(inode)));
  lasting.serial.validate();
  if (!failed(bytes))
    layer.reads.versions.learnDigest(origin!, { digest: digestOf(bytes), isRacy: true });
}
