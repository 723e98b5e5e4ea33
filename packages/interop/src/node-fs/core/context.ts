import {
  attempt,
  callAndAwait,
  declaredSyntax,
  failed,
  joinPath,
  runSync,
  throwErrno,
  withHandle,
  type FileSystem,
  type Task,
  type TaskOpenFile,
  type Traits,
} from '@treeport/fs';
import { isAbsolute, normalizeLexically } from '../../polyfill/paths.ts';
import { polyfillFs, type PolyfilledFs } from '../../polyfill/polyfilled-fs.ts';
import { parseInteger } from './arguments.ts';
import { Descriptor } from './descriptor.ts';
import { asSyscall, errnoError } from './errors.ts';
import type { NodeOpenFlags } from './open-flags.ts';

/**
 * Far above any real descriptor, so that one which strays to the real `node:fs` gets `EBADF`. No
 * number is given twice, so one that was closed, or is another facade's, never reaches a file.
 */
export const FIRST_DESCRIPTOR = 2 ** 30;
let nextDescriptor = FIRST_DESCRIPTOR;

export interface FsContextOptions {
  readonly cwd?: () => string;
  /** Hears of each call that no facade can serve, even if its caller swallows the error. */
  readonly onLack?: (feature: string) => void;
}

/** What the kernel is to `node:fs`: the storage, the working directory and the open files. */
export class FsContext {
  readonly io: PolyfilledFs;
  readonly traits: Traits | undefined;
  readonly hasSync: boolean;
  readonly #descriptors = new Map<number, Descriptor>();
  readonly #onLack: FsContextOptions['onLack'];

  constructor(fs: FileSystem, { cwd, onLack }: FsContextOptions) {
    this.#onLack = onLack;
    this.io = polyfillFs(fs, cwd);
    this.traits = fs.traits;
    this.hasSync = fs.sync !== undefined;
  }

  reportUnsupported(name: string, feature = `fs.${name}`): Error {
    this.#onLack?.(feature);
    return errnoError('ENOSYS', name, { reason: `treeport does not offer ${feature}` });
  }

  /** The path with `/` between its names, so that it can be taken apart. */
  normalizeSeparators(path: string): string {
    return declaredSyntax(this)?.normalize(path) ?? path;
  }

  /** As `path.resolve` does, from this working directory. */
  *resolve(path: string): Task<string> {
    if (isAbsolute(path, this.traits)) return normalizeLexically(path, this.traits);
    return normalizeLexically(
      joinPath(yield* asSyscall('uv_cwd', this.io.realpath('.')), path),
      this.traits,
    );
  }

  /** A descriptor may be used by any form of a function, so it is opened sync where it can be. */
  *open(path: string, flags: NodeOpenFlags, mode: number): Task<number> {
    const opening = asSyscall('open', this.#openFile(path, flags, mode), path);
    const file = yield* this.hasSync ? callAndAwait(() => runSync(opening)) : opening;
    this.#descriptors.set(nextDescriptor, new Descriptor(path, file, flags, this.hasSync));
    return nextDescriptor++;
  }

  /** Opens a file for the length of one task. */
  *withOpenFile<T>(
    path: string,
    flags: NodeOpenFlags,
    mode: number,
    use: (descriptor: Descriptor) => Task<T>,
  ) {
    const file = yield* asSyscall('open', this.#openFile(path, flags, mode), path);
    const close = () => asSyscall('close', file.close());
    return yield* withHandle({ close }, () => use(new Descriptor(path, file, flags, false)));
  }

  getDescriptor(fd: unknown, syscall: string): Descriptor {
    const found = this.#descriptors.get(parseInteger(fd, 'fd', 0, 2 ** 31 - 1));
    if (found) return found;
    throw errnoError('EBADF', syscall);
  }

  *close(fd: unknown): Task {
    const descriptor = this.getDescriptor(fd, 'close');
    this.#descriptors.delete(fd as number);
    yield* descriptor.call('close', (file) => file.close());
  }

  *#openFile(path: string, flags: NodeOpenFlags, mode: number): Task<TaskOpenFile> {
    const { read, write, append, create, exclusive, truncate } = flags;
    if (flags.directoryOnly || flags.noFollow) yield* this.#checkEntryType(path, flags);
    // Linux empties a file that is opened only to read, too.
    if (truncate && !write) {
      yield* (yield* this.io.openFile(path, {
        write: true,
        create,
        exclusive,
        truncate,
        mode,
      })).close();
      return yield* this.io.openFile(path);
    }
    return yield* this.io.openFile(path, {
      read,
      write,
      append,
      create,
      exclusive,
      truncate,
      mode,
    });
  }

  *#checkEntryType(
    path: string,
    { directoryOnly, noFollow, create, exclusive }: NodeOpenFlags,
  ): Task {
    if (directoryOnly && create) throwErrno('EINVAL');
    const found = yield* attempt(noFollow ? this.io.lstat(path) : this.io.stat(path));
    if (failed(found) || exclusive) return;
    if (directoryOnly && found.type !== 'directory') throwErrno('ENOTDIR');
    if (found.type === 'symlink') throwErrno('ELOOP');
  }
}
