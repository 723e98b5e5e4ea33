import type { FileSystem, Traits } from '@treeport/fs';

/** What holds for all of several file systems. Getters, because theirs may be. */
export function commonTraits(all: readonly FileSystem[]): Traits {
  const each = all.map(({ traits }) => traits ?? {});

  function agreed<Name extends keyof Traits>(name: Name): Traits[Name] {
    const [first, ...rest] = each.map((traits) => traits[name]);
    return rest.every((value) => value === first) ? first : undefined;
  }

  const firstWith = (name: keyof Traits) => each.find((traits) => traits[name] !== undefined);

  return {
    now: agreed('now'),
    processes: firstWith('processes')?.processes,
    get umask() {
      return agreed('umask');
    },
    get uid() {
      return agreed('uid');
    },
    get gid() {
      return agreed('gid');
    },
    get groups() {
      return firstWith('groups')?.groups;
    },
    get enforcesModes() {
      return agreed('enforcesModes');
    },
    get ownsAll() {
      return each.every(({ ownsAll, enforcesModes }) => ownsAll || !enforcesModes);
    },
  };
}
