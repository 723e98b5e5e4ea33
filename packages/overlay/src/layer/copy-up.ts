import { keyOf, whileUnchanged } from '@treeport/changeset';
import {
  attempt,
  Draft,
  eachPiece,
  failed,
  isElsewhere,
  type Elsewhere,
  type Side,
  type Task,
} from '@treeport/fs';
import type { Inode } from './inode.ts';
import type { Session } from './session.ts';

/** Gives every pending copy of a file its bytes in memory. What the overlay shows stays the same. */
export function* copyUp({ layer, serial }: Session, side: Side, file: Elsewhere): Task {
  const current = layer.reads.versions.renewed(file);
  const copies = new Set<Inode>();
  const names = [...layer.roots.values()];
  for (const { inode, children } of names) {
    for (const child of children?.values() ?? []) if (child.isHeld) names.push(child);
    const { content } = inode;
    if (!content || !isElsewhere(content) || layer.sides[content.side]!.fs !== side.fs) continue;
    const isSameFile = keyOf(layer.reads.versions.renewed(content)) === keyOf(current);
    if (isSameFile && content.part?.offset === file.part?.offset) copies.add(inode);
  }
  if (copies.size === 0) return;

  const source = { ...current, side: layer.indexOf(side) };
  const draft = new Draft();
  const reading = eachPiece(layer.sides, source, function* (piece) {
    draft.write(piece, draft.size);
  });
  const outcome = yield* attempt(whileUnchanged(layer.sides, source, reading));
  // Copies that are stale already have nothing left to lose.
  if (failed(outcome) && outcome.code === 'ESTALE') return;
  if (failed(outcome)) throw outcome;
  serial.act();
  const bytes = draft.snapshot();
  for (const inode of copies) inode.content = bytes;
}
