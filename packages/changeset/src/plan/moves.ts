import { joinPath, pathBelow } from '@treeport/fs';
import { ancestorsOf } from './ancestors.ts';
import type { Plan } from './plan.ts';

/** Pairs of paths, where what is below the first goes to the same place below the second. */
export class MoveMap {
  readonly #targets: ReadonlyMap<string, string>;
  readonly #roots: readonly string[];

  constructor(pairs: Iterable<readonly [from: string, to: string]>, roots: readonly string[]) {
    this.#targets = new Map(pairs);
    this.#roots = roots;
  }

  /** From a plan's old paths to its new ones. */
  static of({ steps, roots }: Pick<Plan, 'steps' | 'roots'>): MoveMap {
    const pairs = steps.flatMap((step) =>
      step.kind === 'move' ? [[step.expected.path, step.path] as const] : [],
    );
    return new MoveMap(pairs, roots);
  }

  /** Where the path ends up. */
  apply(path: string): string {
    return this.each(path)[0] ?? path;
  }

  /** Where each move at or above the path would take it, innermost first. */
  each(path: string): string[] {
    if (this.#targets.size === 0) return [];
    return [path, ...ancestorsOf(path, this.#roots)].flatMap((from) => {
      const to = this.#targets.get(from);
      if (to === undefined) return [];
      return from === path ? to : joinPath(to, pathBelow(from, path));
    });
  }
}
