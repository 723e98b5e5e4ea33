import { isAtOrBelow, typeOf, type Plan, type Precondition } from '@treeport/changeset';
import type { CopyUp, Task } from '@treeport/fs';

/**
 * The pending copies that other overlays have of files in one overlay's base. A commit that changes
 * such a file first has them read it into memory, or a move between two overlays would lose it.
 */
export class DependentCopies {
  readonly #sources = new Map<CopyUp, Precondition>();

  get isEmpty(): boolean {
    return this.#sources.size === 0;
  }

  add(source: Precondition, copyUp: CopyUp): void {
    this.#sources.set(copyUp, source);
  }

  /** Copies up the sources that the plan changes. If this fails, the plan must not be carried out. */
  *copyUpBefore({ steps, roots }: Plan): Task {
    if (this.isEmpty) return;
    const changed = steps.flatMap((step) =>
      step.kind === 'create' || (step.kind === 'adjust' && typeOf(step) === 'directory')
        ? []
        : step.expected,
    );
    const paths = new Set(changed.map(({ path }) => path));
    // A change to one hard link of a file moves the ctime of all.
    const ids = new Set(changed.flatMap(({ stat }) => stat.id ?? []));
    for (const [copyUp, { path, stat }] of this.#sources) {
      if (!ids.has(stat.id!) && !isAtOrBelow(paths, path, roots)) continue;
      yield* copyUp();
      this.#sources.delete(copyUp);
    }
  }
}
