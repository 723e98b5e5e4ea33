// Lets an in-memory file system accept Windows paths, which `mockNodeFs` needs on Windows.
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

type TaskOperation = (...args: unknown[]) => Task<unknown>;

/**
 * Wraps `memory` so that it stores `D:\a` as `/D:/a`, and `\\host\share` as `/UNC/host/share`. Any
 * other path, such as `a`, `\a` or `D:a`, is resolved against `cwd`.
 */
export function withDriveLetters(memory: CompleteFileSystem, cwd: string): CompleteFileSystem {
  const normalizedCwd = WINDOWS_PATHS.normalize(cwd);

  function toMemoryPath(windowsPath: string): string {
    const path = WINDOWS_PATHS.normalize(windowsPath);
    const start = WINDOWS_PATHS.startOf(path);
    if (path === '') return path;
    if (start === undefined) return toMemoryPath(`${normalizedCwd}/${path}`);
    if (start === '/') return toMemoryPath(WINDOWS_PATHS.rootOf(normalizedCwd) + path.slice(1));
    if (start.endsWith(':.')) return toMemoryPath(normalizedCwd + path.slice(start.length));
    return start.startsWith('//')
      ? `/UNC${path.slice(1)}`
      : `/${start.toUpperCase()}${path.slice(start.length)}`;
  }

  const io = toTaskFs(memory);
  const translated = OPERATIONS.flatMap((name) => {
    const operation = io[name] as TaskOperation | undefined;
    const { takes } = OPERATION_TABLE[name];
    const translate = (arg: unknown, index: number) =>
      takes[index] === 'path' ? toMemoryPath(arg as string) : arg;
    return operation ? [[name, (...args: unknown[]) => operation(...args.map(translate))]] : [];
  });

  /** Converts its result back to a Windows path, with `/` separators. */
  function* realpath(path: string): Task<string> {
    const real = yield* io.realpath(toMemoryPath(path));
    return real.replace(/^\/UNC\//, '//').replace(/^\/(\w:)\/?/, '$1/');
  }

  const fs = fromTaskFs(
    { ...(Object.fromEntries(translated) as TaskFs), realpath },
    { sync: true },
  );
  return { ...fs, traits: { ...memory.traits, pathSyntax: 'windows' } } as CompleteFileSystem;
}
