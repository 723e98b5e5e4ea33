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
import { isAbsolute, normalise } from '../../polyfill/paths.ts';
import { storageOf, type Storage } from '../../polyfill/polyfilled-fs.ts';
import { integerOf } from './arguments.ts';
import { Descriptor } from './descriptor.ts';
import { syscall, systemError } from './errors.ts';
import type { Flags } from './open-flags.ts';

/**
 * Far above any real descriptor, so that one which strays to the real `node:fs` gets `EBADF`. No
 * number is given twice, so one that was closed, or is another facade's, never reaches a file.
 */
export const FIRST_DESCRIPTOR = 2 ** 30;
let nextDescriptor = FIRST_DESCRIPTOR;

export interface SystemSettings {
  readonly cwd?: () => string;
  /** Hears of each call that no facade can serve, even if its caller swallows the error. */
  readonly onLack?: (what: string) => void;
}

/** What the kernel is to `node:fs`: the storage, the working directory and the open files. */
export class System {
  readonly io: Storage;
  readonly traits: Traits | undefined;
  readonly hasSync: boolean;
  readonly #descriptors = new Map<number, Descriptor>();
  readonly #onLack: SystemSettings['onLack'];

  constructor(fs: FileSystem, { cwd, onLack }: SystemSettings) {
    this.#onLack = onLack;
    this.io = storageOf(fs, cwd);
    this.traits = fs.traits;
    this.hasSync = fs.sync !== undefined;
  }

  lack(name: string, what = `fs.${name}`): Error {
    this.#onLack?.(what);
    return systemError('ENOSYS', name, { reason: `treeport does not offer ${what}` });
  }

  /** The path with `/` between its names, so that it can be taken apart. */
  spell(path: string): string {
    return declaredSyntax(this)?.normalize(path) ?? path;
  }

  /** As `path.resolve` does, from this working directory. */
  *resolve(path: string): Task<string> {
    if (isAbsolute(path, this.traits)) return normalise(path, this.traits);
    return normalise(joinPath(yield* syscall('uv_cwd', this.io.realpath('.')), path), this.traits);
  }

  /** A descriptor may be used by any form of a function, so it is opened sync where it can be. */
  *open(path: string, flags: Flags, mode: number): Task<number> {
    const opening = syscall('open', this.#openFile(path, flags, mode), path);
    const file = yield* this.hasSync ? callAndAwait(() => runSync(opening)) : opening;
    this.#descriptors.set(nextDescriptor, new Descriptor(path, file, flags, this.hasSync));
    return nextDescriptor++;
  }

  /** Opens a file for the length of one task. */
  *withOpen<T>(path: string, flags: Flags, mode: number, use: (open: Descriptor) => Task<T>) {
    const file = yield* syscall('open', this.#openFile(path, flags, mode), path);
    const close = () => syscall('close', file.close());
    return yield* withHandle({ close }, () => use(new Descriptor(path, file, flags, false)));
  }

  descriptor(fd: unknown, caller: string): Descriptor {
    const found = this.#descriptors.get(integerOf(fd, 'fd', 0, 2 ** 31 - 1));
    if (found) return found;
    throw systemError('EBADF', caller);
  }

  *close(fd: unknown): Task {
    const descriptor = this.descriptor(fd, 'close');
    this.#descriptors.delete(fd as number);
    yield* syscall(
      'close',
      descriptor.use((file) => file.close()),
    );
  }

  *#openFile(path: string, flags: Flags, mode: number): Task<TaskOpenFile> {
    const { read, write, append, create, exclusive, truncate } = flags;
    if (flags.onlyDirectory || flags.noLink) yield* this.#checkKind(path, flags);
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

  *#checkKind(path: string, { onlyDirectory, noLink, create, exclusive }: Flags): Task {
    if (onlyDirectory && create) throwErrno('EINVAL');
    const found = yield* attempt(noLink ? this.io.lstat(path) : this.io.stat(path));
    if (failed(found) || exclusive) return;
    if (onlyDirectory && found.type !== 'directory') throwErrno('ENOTDIR');
    if (found.type === 'symlink') throwErrno('ELOOP');
  }
}
