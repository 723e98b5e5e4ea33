import {
  adapterOf,
  ioOf,
  OPERATION_TABLE,
  OPERATIONS,
  WINDOWS_PATHS,
  type CompleteFileSystem,
  type Io,
  type Task,
} from '@treeport/fs';

type Start = (...args: unknown[]) => Task<unknown>;

/**
 * Lets memory take the paths that `node:path` makes on Windows: `D:\a` is its `/D:/a`. A path that
 * names no drive is taken from the drive of `cwd`.
 */
export function withDrives(memory: CompleteFileSystem, cwd: string): CompleteFileSystem {
  const home = WINDOWS_PATHS.spell(cwd);

  function inMemory(given: string): string {
    const path = WINDOWS_PATHS.spell(given);
    const start = WINDOWS_PATHS.startOf(path);
    if (path === '') return path;
    if (start === undefined) return inMemory(`${home}/${path}`);
    if (start === '/') return inMemory(WINDOWS_PATHS.rootOf(home) + path.slice(1));
    if (start.endsWith(':.')) return inMemory(home + path.slice(start.length));
    return start.startsWith('//')
      ? `/UNC${path.slice(1)}`
      : `/${start.toUpperCase()}${path.slice(start.length)}`;
  }

  const io = ioOf(memory);
  const respelt = OPERATIONS.flatMap((name) => {
    const start = io[name] as Start | undefined;
    const { takes } = OPERATION_TABLE[name];
    const respell = (arg: unknown, at: number) =>
      takes[at] === 'path' ? inMemory(arg as string) : arg;
    return start ? [[name, (...args: unknown[]) => start(...args.map(respell))]] : [];
  });

  function* realpath(path: string): Task<string> {
    const real = yield* io.realpath(inMemory(path));
    return real.replace(/^\/UNC\//, '//').replace(/^\/(\w:)\/?/, '$1/');
  }

  const fs = adapterOf({ ...(Object.fromEntries(respelt) as Io), realpath }, { sync: true });
  return { ...fs, traits: { ...memory.traits, pathSyntax: 'windows' } } as CompleteFileSystem;
}
