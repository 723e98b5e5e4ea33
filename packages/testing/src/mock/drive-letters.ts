import {
  fromTaskFs,
  OPERATION_TABLE,
  OPERATIONS,
  toTaskFs,
  WINDOWS_PATHS,
  type CompleteFileSystem,
  type Task,
  type TaskFs,
} from '@treeport/fs';

type Start = (...args: unknown[]) => Task<unknown>;

/**
 * Lets memory take the paths that `node:path` makes on Windows: `D:\a` is its `/D:/a`. A path that
 * names no drive is taken from the drive of `cwd`.
 */
export function withDrives(memory: CompleteFileSystem, cwd: string): CompleteFileSystem {
  const home = WINDOWS_PATHS.normalize(cwd);

  function inMemory(given: string): string {
    const path = WINDOWS_PATHS.normalize(given);
    const start = WINDOWS_PATHS.startOf(path);
    if (path === '') return path;
    if (start === undefined) return inMemory(`${home}/${path}`);
    if (start === '/') return inMemory(WINDOWS_PATHS.rootOf(home) + path.slice(1));
    if (start.endsWith(':.')) return inMemory(home + path.slice(start.length));
    return start.startsWith('//')
      ? `/UNC${path.slice(1)}`
      : `/${start.toUpperCase()}${path.slice(start.length)}`;
  }

  const io = toTaskFs(memory);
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

  const fs = fromTaskFs({ ...(Object.fromEntries(respelt) as TaskFs), realpath }, { sync: true });
  return { ...fs, traits: { ...memory.traits, pathSyntax: 'windows' } } as CompleteFileSystem;
}
