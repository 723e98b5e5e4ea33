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
import { normalise } from '../polyfill/paths.ts';
import type { Storage } from '../polyfill/polyfilled-fs.ts';
import type { EncodingOption, JustBashFs, Kind, ShellStat } from './just-bash-fs.ts';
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

  const read = <T>(name: string, given: string, start: (io: Storage, path: string) => Task<T>) =>
    run(name, given, (path) => tree.read(path, (io) => start(io, path)));

  const change = (name: string, given: string, start: (io: Storage, path: string) => Task) =>
    run(name, given, function* (path) {
      yield* start(yield* tree.toChange(path), path);
    });

  const list = async (given: string) =>
    (await run('scandir', given, (path) => tree.list(path))).toSorted((a, b) =>
      compareText(a.name, b.name),
    );

  const shell: JustBashFs = {
    readFileBuffer: (given) => read('open', given, (io, path) => io.readFile(path)),
    readFile: async (path, options) =>
      decode(await shell.readFileBuffer(path), encodingOf(options)),
    stat: (given) => read('stat', given, (io, path) => io.stat(path)).then(describe),
    lstat: (given) => read('lstat', given, (io, path) => io.lstat(path)).then(describe),
    readlink: (given) => read('readlink', given, (io, path) => io.readlink(path)),
    realpath: (given) => read('realpath', given, (io, path) => io.realpath(path)),
    readdir: async (path) => (await list(path)).map(({ name }) => name),
    readdirWithFileTypes: async (path) =>
      (await list(path)).map(({ name, type }) => ({ name, ...kindOf(type) })),
    exists: (given) =>
      run('stat', given, function* (path) {
        return !failed(yield* attempt(tree.read(path, (io) => io.stat(path))));
      }),

    writeFile: (given, content, options) =>
      run('open', given, (path) => write(tree, path, bytesOf(content, options))),
    appendFile: (given, content, options) =>
      run('open', given, (path) => append(tree, path, bytesOf(content, options))),
    createExclusive: (given, { mode, directory }) =>
      change(directory ? 'mkdir' : 'open', given, (io, path) =>
        directory ? io.mkdir(path, { mode }) : io.writeFile(path, '', { mode, exclusive: true }),
      ),
    mkdir: (given, { recursive = false } = {}) =>
      change('mkdir', given, (io, path) => io.mkdir(path, { recursive })),
    rm: (given, { recursive = false, force = false } = {}) =>
      run('rm', given, (path) => {
        const removing = remove(tree, path, recursive);
        return force ? ignoreEnoent(removing) : removing;
      }),
    cp: (from, to, { recursive = false } = {}) =>
      run('cp', from, (path) => copy(tree, path, absolute(to), recursive)),
    mv: (from, to) => run('mv', from, (path) => move(tree, path, absolute(to))),
    chmod: (given, mode) => change('chmod', given, (io, path) => io.chmod(path, mode)),
    symlink: (target, given) => change('symlink', given, (io, path) => io.symlink(target, path)),
    link: (existing, given) =>
      change('link', given, (io, path) => io.link(absolute(existing), path)),
    utimes: (given, atime, mtime) =>
      change('utimes', given, function* (io, path) {
        const times = { atimeMs: atime.getTime(), mtimeMs: mtime.getTime() };
        yield* io.setTimes(yield* io.realpath(path), times);
      }),

    resolvePath: (base, path) => absolute(path.startsWith('/') ? path : joinPath(base, path)),
    // The interface allows this, and the shell's own patterns go by `readdir`.
    getAllPaths: () => [],
  };

  // A shell that finds these two lays out its commands and devices with them, as it starts.
  return Object.assign(shell, {
    mkdirSync: (path: string) => tree.install(path),
    writeFileSync: (path: string, content: string | Uint8Array) => tree.install(path, content),
  });
}

/** The shell tells errors apart by the code that their message starts with. */
async function run<T>(name: string, path: string, start: (path: string) => Task<T>): Promise<T> {
  try {
    return await runAsync(start(absolute(path)));
  } catch (error) {
    throw failed(error) ? wrapError(error, name, error.path || path) : error;
  }
}

function absolute(path: string): string {
  return normalise(`/${path}`);
}

function encodingOf(options?: EncodingOption) {
  return (typeof options === 'string' ? options : options?.encoding) ?? undefined;
}

function bytesOf(content: string | Uint8Array, options?: EncodingOption): Uint8Array {
  return typeof content === 'string' ? encode(content, encodingOf(options)) : content;
}

function kindOf(type: EntryType): Kind {
  return {
    isFile: type === 'file',
    isDirectory: type === 'directory',
    isSymbolicLink: type === 'symlink',
  };
}

function describe({ type, mode, size, mtimeMs, id }: Stat): ShellStat {
  return {
    ...kindOf(type),
    mode,
    size,
    mtime: new Date(mtimeMs),
    identity: id,
  };
}
