// `toJustBash`: presents an adapter as the file system of just-bash, a shell that runs in-process.
//
// The shell's `/` is the adapter's `/`, and every path is normalized to an absolute one first.
// `ShellTree` then routes it to the adapter or to the shell's built-in files, which exist only in
// memory and are never written to the adapter. Operations with several steps are in
// write-operations.ts.
import {
  attempt,
  compareText,
  failed,
  ignoreEnoent,
  joinPath,
  runAsync,
  validateFileSystem,
  wrapError,
  type EntryType,
  type FileSystem,
  type Stat,
  type Task,
} from '@treeport/fs';
import { decode, encode } from '../encodings.ts';
import { normalizeLexically } from '../polyfill/paths.ts';
import type { PolyfilledFs } from '../polyfill/polyfilled-fs.ts';
import type { EncodingOption, JustBashFs, ShellStat, TypeFlags } from './just-bash-fs.ts';
import { ShellTree } from './shell-tree.ts';
import { append, copy, move, remove, write } from './write-operations.ts';

/**
 * Presents any adapter as the file system of just-bash. The shell's own `/bin` and `/dev` are kept
 * in memory and never written to the adapter. So is `/tmp`, unless the adapter has one.
 *
 * @throws `INVALID_OPTIONS` if `fs` is not a `FileSystem`.
 * @example
 * const overlay = overlayFs(confineFs(nodeFs, 'app'));
 * await new Bash({ fs: toJustBash(overlay.fs), cwd: '/' }).exec('sed -i s/old/new/ src/*.ts');
 */
export function toJustBash(fs: FileSystem): JustBashFs {
  validateFileSystem('toJustBash', fs, 'the first argument');
  const tree = new ShellTree(fs);

  const read = <T>(
    name: string,
    rawPath: string,
    start: (io: PolyfilledFs, path: string) => Task<T>,
  ) => runOperation(name, rawPath, (path) => tree.read(path, (io) => start(io, path)));

  const modify = (name: string, rawPath: string, start: (io: PolyfilledFs, path: string) => Task) =>
    runOperation(name, rawPath, function* (path) {
      yield* start(yield* tree.fsFor(path), path);
    });

  const listSorted = async (rawPath: string) =>
    (await runOperation('scandir', rawPath, (path) => tree.list(path))).toSorted((a, b) =>
      compareText(a.name, b.name),
    );

  const shell: JustBashFs = {
    readFileBuffer: (rawPath) => read('open', rawPath, (io, path) => io.readFile(path)),
    readFile: async (path, options) =>
      decode(await shell.readFileBuffer(path), encodingOf(options)),
    stat: (rawPath) => read('stat', rawPath, (io, path) => io.stat(path)).then(toShellStat),
    lstat: (rawPath) => read('lstat', rawPath, (io, path) => io.lstat(path)).then(toShellStat),
    readlink: (rawPath) => read('readlink', rawPath, (io, path) => io.readlink(path)),
    realpath: (rawPath) => read('realpath', rawPath, (io, path) => io.realpath(path)),
    readdir: async (path) => (await listSorted(path)).map(({ name }) => name),
    readdirWithFileTypes: async (path) =>
      (await listSorted(path)).map(({ name, type }) => ({ name, ...toTypeFlags(type) })),
    exists: (rawPath) =>
      runOperation('stat', rawPath, function* (path) {
        return !failed(yield* attempt(tree.read(path, (io) => io.stat(path))));
      }),

    writeFile: (rawPath, content, options) =>
      runOperation('open', rawPath, (path) => write(tree, path, contentToBytes(content, options))),
    appendFile: (rawPath, content, options) =>
      runOperation('open', rawPath, (path) => append(tree, path, contentToBytes(content, options))),
    createExclusive: (rawPath, { mode, directory }) =>
      modify(directory ? 'mkdir' : 'open', rawPath, (io, path) =>
        directory ? io.mkdir(path, { mode }) : io.writeFile(path, '', { mode, exclusive: true }),
      ),
    mkdir: (rawPath, { recursive = false } = {}) =>
      modify('mkdir', rawPath, (io, path) => io.mkdir(path, { recursive })),
    rm: (rawPath, { recursive = false, force = false } = {}) =>
      runOperation('rm', rawPath, (path) => {
        const removing = remove(tree, path, recursive);
        return force ? ignoreEnoent(removing) : removing;
      }),
    cp: (from, to, { recursive = false } = {}) =>
      runOperation('cp', from, (path) => copy(tree, path, toAbsolute(to), recursive)),
    mv: (from, to) => runOperation('mv', from, (path) => move(tree, path, toAbsolute(to))),
    chmod: (rawPath, mode) => modify('chmod', rawPath, (io, path) => io.chmod(path, mode)),
    symlink: (target, rawPath) =>
      modify('symlink', rawPath, (io, path) => io.symlink(target, path)),
    link: (existing, rawPath) =>
      modify('link', rawPath, (io, path) => io.link(toAbsolute(existing), path)),
    utimes: (rawPath, atime, mtime) =>
      modify('utimes', rawPath, function* (io, path) {
        const times = { atimeMs: atime.getTime(), mtimeMs: mtime.getTime() };
        yield* io.setTimes(yield* io.realpath(path), times);
      }),

    resolvePath: (base, path) => toAbsolute(path.startsWith('/') ? path : joinPath(base, path)),
    // The interface allows an empty list, and the shell expands globs with `readdir`.
    getAllPaths: () => [],
  };

  // If these two methods exist, the shell calls them at start-up to create its commands and
  // devices.
  return Object.assign(shell, {
    mkdirSync: (path: string) => tree.addBuiltIn(path),
    writeFileSync: (path: string, content: string | Uint8Array) => tree.addBuiltIn(path, content),
  });
}

/**
 * Runs an operation on the absolute form of `path`. Errors are rewrapped with the operation's
 * `name` and a message that starts with the errno code, which is how the shell tells them apart.
 */
async function runOperation<T>(
  name: string,
  path: string,
  start: (path: string) => Task<T>,
): Promise<T> {
  try {
    return await runAsync(start(toAbsolute(path)));
  } catch (error) {
    throw failed(error) ? wrapError(error, name, error.path || path) : error;
  }
}

function toAbsolute(path: string): string {
  return normalizeLexically(`/${path}`);
}

function encodingOf(options?: EncodingOption) {
  return (typeof options === 'string' ? options : options?.encoding) ?? undefined;
}

function contentToBytes(content: string | Uint8Array, options?: EncodingOption): Uint8Array {
  return typeof content === 'string' ? encode(content, encodingOf(options)) : content;
}

function toTypeFlags(type: EntryType): TypeFlags {
  return {
    isFile: type === 'file',
    isDirectory: type === 'directory',
    isSymbolicLink: type === 'symlink',
  };
}

function toShellStat({ type, mode, size, mtimeMs, id }: Stat): ShellStat {
  return { ...toTypeFlags(type), mode, size, mtime: new Date(mtimeMs), identity: id };
}
