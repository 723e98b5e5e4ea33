// Protects the sources of the lazy copies that a mount tree has made on its overlays. Before the
// tree changes a source, its copies are copied up into memory. Otherwise a move across mounts,
// which is a copy and an unlink, would delete the only bytes.
import {
  attempt,
  failed,
  isWithin,
  joinPath,
  OPEN_FLAGS,
  OPERATION_TABLE,
  OPERATIONS,
  toOpenFlags,
  type CallTable,
  type CopyUp,
  type OpenFileOptions,
  type Operation,
  type Stat,
  type Task,
  type TaskFs,
} from '@treeport/fs';
import type { Route } from './mount-table.ts';

type TaskMethod = (...args: unknown[]) => Task<unknown>;

interface Source {
  /** The path in the mount tree. */
  readonly path: string;
  readonly copyUps: Set<CopyUp>;
}

/** The files of one mount tree that are the source of a lazy copy, with their copy-ups. */
export class LazyCopySources {
  /** Keyed by id, so that a change through any hard link counts, or by path if there is no id. */
  readonly #sources = new Map<string, Source>();

  add({ mount, path: inner }: Route, { id }: Stat, copyUp: CopyUp): void {
    const path = joinPath(mount.mountPoint, inner.slice(1));
    const source = this.#sources.get(id ?? path) ?? { path, copyUps: new Set() };
    source.copyUps.add(copyUp);
    this.#sources.set(id ?? path, source);
  }

  /** Wraps the tree's operations so that each first copies up the sources that it would change. */
  wrap(io: TaskFs): TaskFs {
    const guarded = OPERATIONS.filter((name) => io[name] && OPERATION_TABLE[name].writes).map(
      (name): [Operation, TaskMethod] => [name, (...args) => this.#call(io, name, args)],
    );
    return { ...io, ...Object.fromEntries(guarded) };
  }

  *#call(io: TaskFs, name: Operation, args: unknown[]): Task<unknown> {
    const paths = pathsChangedBy(name, args);
    for (const path of this.#sources.size > 0 ? paths : []) {
      const stat = yield* attempt(io.lstat(path));
      if (failed(stat)) continue;
      if (stat.type !== 'directory') yield* this.#copyUp(stat.id ?? path);
      else if (name === 'rename') yield* this.#copyUpWithin(path);
    }
    const result = yield* (io[name] as TaskMethod)(...args);
    const { opens } = OPERATION_TABLE[name];
    if (!opens || paths[0] === undefined) return result;
    // The file may become a source while it is open, so the handle's writes are wrapped too.
    const stat = yield* attempt(io.lstat(paths[0]));
    const key = (failed(stat) ? undefined : stat.id) ?? paths[0];
    return this.#wrapHandle(result as Record<string, TaskMethod>, opens, key);
  }

  #wrapHandle(handle: Record<string, TaskMethod>, calls: CallTable, key: string) {
    const names = Object.keys(calls).filter((name) => calls[name]!.writes && name !== 'close');
    const guarded = names.map((name): [string, TaskMethod] => [
      name,
      (...args) => this.#afterCopyUp(key, handle[name]!, args),
    ]);
    return { ...handle, ...Object.fromEntries(guarded) };
  }

  *#afterCopyUp(key: string, call: TaskMethod, args: unknown[]): Task<unknown> {
    yield* this.#copyUp(key);
    return yield* call(...args);
  }

  *#copyUpWithin(directory: string): Task {
    for (const [key, { path }] of this.#sources) {
      if (isWithin(directory, path)) yield* this.#copyUp(key);
    }
  }

  /** If the copy-up throws, the change fails too, and the source is left intact. */
  *#copyUp(key: string): Task {
    for (const copyUp of this.#sources.get(key)?.copyUps ?? []) yield* copyUp();
    this.#sources.delete(key);
  }
}

/** Returns the path arguments whose entries a call may change. */
function pathsChangedBy(name: Operation, args: readonly unknown[]): string[] {
  if (name === 'open' && !OPEN_FLAGS[args[1] as keyof typeof OPEN_FLAGS].write) return [];
  if (name === 'openFile' && !toOpenFlags(args[1] as OpenFileOptions).write) return [];
  const paths = args.filter((_, at) => OPERATION_TABLE[name].takes[at] === 'path') as string[];
  return name === 'copyFile' ? paths.slice(1) : paths;
}
