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
 * Shows any adapter as the file system of just-bash. What the shell needs of `/bin`, `/dev` and
 * `/tmp` is kept in memory, and never written to the adapter.
 *
 * @example
 * const held = overlayFs(confineFs(nodeFs, 'app'));
 * await new Bash({ fs: toJustBash(held.fs), cwd: '/' }).exec('sed -i s/old/new/ src/*.ts');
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
    // The interface allows this, and the shell's own patterns go by `readdir`.
    getAllPaths: () => [],
  };

  // A shell that finds these two lays out its commands and devices with them, as it starts.
  return Object.assign(shell, {
    mkdirSync: (path: string) => tree.addBuiltIn(path),
    writeFileSync: (path: string, content: string | Uint8Array) => tree.addBuiltIn(path, content),
  });
}

/** The shell tells errors apart by the code that their message starts with. */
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
