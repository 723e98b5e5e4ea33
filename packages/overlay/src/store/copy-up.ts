// Copy-up of lazy copies: reads their source into memory before that source is changed or deleted.
import {
  isAtOrBelow,
  readIfUnchanged,
  typeOf,
  versionKeyOf,
  type Plan,
  type Precondition,
} from '@treeport/changeset';
import {
  attempt,
  CowBuffer,
  failed,
  forEachChunk,
  isContentRef,
  type ContentRef,
  type CopyUp,
  type Endpoint,
  type Task,
} from '@treeport/fs';
import type { Inode } from '../layer/inode.ts';
import type { LayerSession } from './session.ts';

/** Loads `file` into memory for every lazy copy of it in the layer. No visible content changes. */
export function* copyUp(
  { layer, serial }: LayerSession,
  endpoint: Endpoint,
  file: ContentRef,
): Task {
  const current = layer.readSet.versions.refreshed(file);
  const copies = new Set<Inode>();
  const dentries = [...layer.roots.values()];
  for (const { inode, children } of dentries) {
    for (const child of children?.values() ?? []) if (child.isDirty) dentries.push(child);
    const { content } = inode;
    if (
      !content ||
      !isContentRef(content) ||
      layer.endpoints[content.endpointIndex]!.fs !== endpoint.fs
    )
      continue;
    const isSameFile =
      versionKeyOf(layer.readSet.versions.refreshed(content)) === versionKeyOf(current);
    if (isSameFile && content.part?.offset === file.part?.offset) copies.add(inode);
  }
  if (copies.size === 0) return;

  const source = { ...current, endpointIndex: layer.endpointIndexOf(endpoint) };
  const buffer = new CowBuffer();
  const reading = forEachChunk(layer.endpoints, source, function* (chunk) {
    buffer.write(chunk, buffer.size);
  });
  const outcome = yield* attempt(readIfUnchanged(layer.endpoints, source, reading));
  // The source has changed already, so there is nothing left to preserve.
  if (failed(outcome) && outcome.code === 'ESTALE') return;
  if (failed(outcome)) throw outcome;
  serial.beginWrite();
  const bytes = buffer.snapshot();
  for (const inode of copies) inode.content = bytes;
}

/**
 * The lazy copies that other overlays have of files in one overlay's base. A commit that changes
 * such a file copies it up first. Otherwise a move between two overlays would lose the file.
 */
export class DependentCopies {
  readonly #sources = new Map<CopyUp, Precondition>();

  get isEmpty(): boolean {
    return this.#sources.size === 0;
  }

  add(source: Precondition, copyUp: CopyUp): void {
    this.#sources.set(copyUp, source);
  }

  /**
   * Copies up the sources that the plan changes. If this throws, the plan must not be committed.
   */
  *copyUpBefore({ steps, roots }: Plan): Task {
    if (this.isEmpty) return;
    const changed = steps.flatMap((step) =>
      step.kind === 'create' || (step.kind === 'setAttr' && typeOf(step) === 'directory')
        ? []
        : step.expected,
    );
    const paths = new Set(changed.map(({ path }) => path));
    // A change through one hard link updates the ctime of them all.
    const ids = new Set(changed.flatMap(({ stat }) => stat.id ?? []));
    for (const [copyUp, { path, stat }] of this.#sources) {
      if (!ids.has(stat.id!) && !isAtOrBelow(paths, path, roots)) continue;
      yield* copyUp();
      this.#sources.delete(copyUp);
    }
  }
}
