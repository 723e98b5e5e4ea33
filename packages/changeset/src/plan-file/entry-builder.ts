import {
  digestOfContent,
  FileSystemError,
  forEachChunk,
  parentPath,
  pathBelow,
  sizeOf,
  type Content,
  type Endpoint,
  type Task,
} from '@treeport/fs';
import { isAtOrBelow } from '../plan/ancestors.ts';
import { ConflictError } from '../plan/conflict-error.ts';
import { contentOf, targetOf, type After } from '../plan/differences.ts';
import type { Transition } from './directions.ts';
import { isSameState, keyOfState, TOP, type Entry, type State } from './format.ts';
import type { Store } from './write-archive.ts';

/** Reads what transitions speak of, and stores the bytes that would not be found where it is applied. */
export class Recorder {
  readonly #sides: readonly Endpoint[];
  readonly #store: Store;
  /** By the old path of a file of the base, or by the content that a step brings. */
  readonly #digests = new Map<string | Content, string>();
  readonly #stored = new Set<string>();
  /** The ids of the base's files that have a name in the result. */
  readonly #placed = new Set<string | undefined>();

  constructor(sides: readonly Endpoint[], store: Store) {
    this.#sides = sides;
    this.#store = store;
  }

  *entriesOf(transitions: readonly Transition[], root: string): Task<Entry[]> {
    const befores = new Map<string, State | undefined>();
    for (const { path, before } of transitions)
      befores.set(path, before && (yield* this.#stateOf(before)));
    const firstNames = new Map<string, string>();
    const entries: Entry[] = [];
    const spell = (path: string) => pathBelow(root, path) || TOP;
    // Of the names of one file, one that is there already comes first.
    const isAdded = ({ after }: Transition) => Number(after?.step?.kind === 'link');
    for (const transition of transitions.toSorted((a, b) => isAdded(a) - isAdded(b))) {
      const { path, after, settings, from } = transition;
      const entry = { path: spell(path), before: befores.get(path) };
      if (!after) {
        entries.push(entry);
        continue;
      }
      const state = yield* this.#outcomeOf(transition, after, befores.get(from ?? path));
      const { id, type } = after.stat;
      const file = id === undefined || type === 'directory' ? path : `${id} ${keyOfState(state)}`;
      const sameAs = firstNames.get(file);
      if (sameAs === undefined) firstNames.set(file, entry.path);
      const mode = type === 'symlink' ? undefined : settings?.mode;
      entries.push({
        ...entry,
        after: { ...state, ...settings, mode },
        from: from && spell(from),
        sameAs,
        fresh:
          (transition.isFresh && type !== 'directory' && isSameState(state, entry.before)) ||
          undefined,
      });
    }
    return withoutRewrites(entries);
  }

  /** `previous` is what the plan expects to find, and so needs no copy of. */
  *#outcomeOf({ path }: Transition, after: After, previous: State | undefined): Task<State> {
    const { type } = after.stat;
    if (type === 'other' && previous?.type !== type) {
      throw new FileSystemError('ENOTSUP', 'savePlan', path, {
        reason: 'a plan cannot bring back a FIFO, a socket or a device',
      });
    }
    const isFurtherName = after.step?.kind === 'link' && this.#placed.has(after.stat.id);
    if (after.origin) this.#placed.add(after.stat.id ?? path);
    if (type !== 'file' || isFurtherName) return yield* this.#stateOf(after);
    const content = contentOf(after);
    const size = sizeOf(content);
    if (previous?.size === size || this.#digests.has(markOf(after))) {
      const state = yield* this.#stateOf(after);
      if (isSameState(state, previous) || this.#stored.has(state.sha256!)) return state;
    }
    const sides = this.#sides;
    const sha256 = yield* this.#store(size, function* (write) {
      let count = 0;
      yield* forEachChunk(sides, content, (piece) => ((count += piece.length), write(piece)));
      if (count !== size) throw new ConflictError([path], 'saved');
    });
    this.#stored.add(sha256);
    this.#digests.set(markOf(after), sha256);
    return { type, size, sha256 };
  }

  *#stateOf(entry: After): Task<State> {
    const { type, mode } = entry.stat;
    if (type === 'symlink') return { type, target: yield* targetOf(this.#sides[0]!.io, entry) };
    if (type !== 'file') return { type, mode };
    const [content, mark] = [contentOf(entry), markOf(entry)];
    const sha256 = this.#digests.get(mark) ?? (yield* digestOfContent(this.#sides, content));
    this.#digests.set(mark, sha256);
    return { type, size: sizeOf(content), sha256, mode };
  }
}

function markOf(file: After): string | Content {
  return file.origin?.path ?? contentOf(file);
}

/** A file that was only written again as it was is no change, and no reason to refuse the plan. */
function withoutRewrites(entries: readonly Entry[]): Entry[] {
  const directories = new Set<string>();
  for (const { path, before, after, from } of entries) {
    if (before?.type === 'directory' && after?.type !== 'directory') directories.add(path);
    if (after?.type === 'directory' && from !== undefined) directories.add(path).add(from);
  }
  const named = new Set(entries.flatMap(({ from, sameAs }) => [from, sameAs]));
  return entries.filter(({ path, before, after, from, sameAs }) => {
    const isSame = isSameState(before, after) && before!.mode === after!.mode;
    const isIdle =
      isSame && (from ?? sameAs ?? after!.mtimeMs ?? after!.uid ?? after!.gid) === undefined;
    const isInvolved = named.has(path) || isAtOrBelow(directories, parentPath(path), [TOP]);
    return !isIdle || isInvolved || before!.type === 'directory';
  });
}
