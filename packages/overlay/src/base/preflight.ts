import {
  attempt,
  failed,
  joinPath,
  resolve,
  type EntryType,
  type InodeStore,
  type PlannedChange,
  type Preflight,
  type ResolvedPath,
  type Task,
} from '@treeport/fs';
import type { Name } from '../layer/inode.ts';

/** Asks a base that has rules or mounts about each change, before the overlay takes it. */
export class Foresight {
  readonly #ask: Preflight;

  constructor(ask: Preflight) {
    this.#ask = ask;
  }

  make(place: ResolvedPath<Name>, type: EntryType): Task {
    return this.#ask({ kind: 'make', path: pathAt(place), type });
  }

  /** What the overlay has made was asked about then. */
  *alter({ basePath }: Name): Task {
    if (basePath !== undefined) yield* this.#ask({ kind: 'alter', path: basePath });
  }

  *remove({ basePath }: Name, hasEntries?: boolean): Task {
    if (basePath !== undefined) yield* this.#ask({ kind: 'remove', path: basePath, hasEntries });
  }

  *addName(name: Name, place: ResolvedPath<Name>): Task {
    yield* this.alter(name);
    yield* this.make(place, name.inode.stat.type);
  }

  pass(from: Name, to: Name): Task {
    return this.#ask({ kind: 'pass', path: from.path, to: to.path });
  }

  move(name: Name, place: ResolvedPath<Name>): Task {
    return this.#moveTo(name, pathAt(place));
  }

  /** The overlay's own `foresee`, for another that lies on it. */
  *answer(store: InodeStore<Name>, intent: PlannedChange): Task {
    if (intent.kind === 'make' || intent.kind === 'pass') return yield* this.#ask(intent);
    const place = yield* attempt(resolve(store, intent.path, 'never'));
    if (failed(place) || !place.node) return;
    if (intent.kind === 'move') yield* this.#moveTo(place.node, intent.to);
    else if (intent.kind === 'remove') yield* this.remove(place.node, intent.hasEntries);
    else yield* this.alter(place.node);
  }

  /** The base answers for all that it has in a directory, so only what has come in is asked about too. */
  *#moveTo(top: Name, path: string): Task {
    const pending = [{ name: top, to: path }];
    for (const { name, to } of pending) {
      const { basePath, parent, children } = name;
      const home = name === top ? undefined : parent!.basePath;
      if (basePath === undefined) {
        yield* this.#ask({ kind: 'make', path: to, type: name.inode.stat.type });
      } else if (home === undefined || basePath !== joinPath(home, name.name)) {
        yield* this.#ask({ kind: 'move', path: basePath, to });
      }
      for (const [key, child] of children ?? []) {
        if (child.isHeld) pending.push({ name: child, to: joinPath(to, key) });
      }
    }
  }
}

function pathAt({ directory, name }: ResolvedPath<Name>): string {
  return joinPath(directory.path, name);
}
