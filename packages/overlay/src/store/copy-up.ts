import { readIfUnchanged, versionKeyOf } from '@treeport/changeset';
import {
  attempt,
  CowBuffer,
  failed,
  forEachChunk,
  isContentRef,
  type ContentRef,
  type Endpoint,
  type Task,
} from '@treeport/fs';
import type { Inode } from '../layer/inode.ts';
import type { Session } from './session.ts';

/** Gives every pending copy of a file its bytes in memory. What the overlay shows stays the same. */
export function* copyUp({ layer, serial }: Session, side: Endpoint, file: ContentRef): Task {
  const current = layer.reads.versions.renewed(file);
  const copies = new Set<Inode>();
  const names = [...layer.roots.values()];
  for (const { inode, children } of names) {
    for (const child of children?.values() ?? []) if (child.isHeld) names.push(child);
    const { content } = inode;
    if (!content || !isContentRef(content) || layer.sides[content.endpointIndex]!.fs !== side.fs)
      continue;
    const isSameFile =
      versionKeyOf(layer.reads.versions.renewed(content)) === versionKeyOf(current);
    if (isSameFile && content.part?.offset === file.part?.offset) copies.add(inode);
  }
  if (copies.size === 0) return;

  const source = { ...current, endpointIndex: layer.indexOf(side) };
  const draft = new CowBuffer();
  const reading = forEachChunk(layer.sides, source, function* (piece) {
    draft.write(piece, draft.size);
  });
  const outcome = yield* attempt(readIfUnchanged(layer.sides, source, reading));
  // Copies that are stale already have nothing left to lose.
  if (failed(outcome) && outcome.code === 'ESTALE') return;
  if (failed(outcome)) throw outcome;
  serial.beginWrite();
  const bytes = draft.snapshot();
  for (const inode of copies) inode.content = bytes;
}
