import {
  deviceOf,
  joinPath,
  type EntryType,
  type Stat,
  type Task,
  type TaskFs,
} from '@treeport/fs';

/** A file, directory or link that a walk has reached. */
export interface Entry {
  readonly name: string;
  readonly type: EntryType;
  /** The root as it was given, joined with `relativePath`. */
  readonly path: string;
  /** From the root, with `/` between names. Empty for the root itself. */
  readonly relativePath: string;
  /** 0 for the root, 1 for its children. */
  readonly level: number;
}

export function childEntry(parent: Entry, name: string, type: EntryType): Entry {
  return {
    name,
    type,
    path: joinPath(parent.path, name),
    relativePath: parent.level === 0 ? name : `${parent.relativePath}/${name}`,
    level: parent.level + 1,
  };
}

/** The same for one directory under any path, and for no other. */
export function* identityOf(io: TaskFs, path: string, stat: Stat): Task<string> {
  return stat.id ?? (yield* io.realpath(path));
}

/** For two directories. What an overlay holds back has a store of its own, and is on no device. */
export function isOnOtherDevice(a: Stat, b: Stat): boolean {
  const [first, second] = [deviceOf(a), deviceOf(b)];
  return first !== second && first?.split(':')[0] === second?.split(':')[0];
}
