// The state that all functions of one facade share: the file system, the working directory and the
// descriptor table.
//
// Every function in calls/ takes an `FsContext`, calls the port through `context.io`, and converts
// port errors to Node's (see errors.ts).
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
 * The lowest descriptor number. It is far above any real one, so a descriptor that is passed to the
 * real `node:fs` by mistake fails with `EBADF`.
 */
export const FIRST_DESCRIPTOR = 2 ** 30;
// Shared by all facades and never reused, so a closed or foreign descriptor cannot reach a file.
let nextDescriptor = FIRST_DESCRIPTOR;

export interface FsContextOptions {
  /** Returns the directory that relative paths start from. By default the adapter decides. */
  readonly cwd?: () => string;
  /** Called for each use of an unsupported feature, even if the caller swallows the `ENOSYS`. */
  readonly onUnsupported?: (feature: string) => void;
}

/** One facade's file system and open descriptors. */
export class FsContext {
  readonly io: PolyfilledFs;
  readonly traits: Traits | undefined;
  /** Whether the adapter has sync operations. Without them, `…Sync` functions throw `ENOSYS`. */
  readonly hasSync: boolean;
  readonly #descriptors = new Map<number, Descriptor>();
  readonly #onUnsupported: FsContextOptions['onUnsupported'];

  constructor(fs: FileSystem, { cwd, onUnsupported }: FsContextOptions) {
    this.#onUnsupported = onUnsupported;
    this.io = polyfillFs(fs, cwd);
    this.traits = fs.traits;
    this.hasSync = fs.sync !== undefined;
  }

  /** Notifies the listener, and returns an `ENOSYS` error for the caller to throw. */
  reportUnsupported(name: string, feature = `fs.${name}`): Error {
    this.#onUnsupported?.(feature);
    return errnoError('ENOSYS', name, { reason: `treeport does not offer ${feature}` });
  }

  /**
   * Rewrites a Windows path with `/` separators, so that it can be split into components, and
   * collapses `..` as Windows does. A POSIX path is returned unchanged.
   */
  normalizeSeparators(path: string): string {
    return declaredSyntax(this)?.normalize(path) ?? path;
  }

  /** Like `path.resolve`, from the facade's working directory. */
  *resolve(path: string): Task<string> {
    if (isAbsolute(path, this.traits)) return normalizeLexically(path, this.traits);
    const cwd = yield* asSyscall('uv_cwd', this.io.realpath('.'));
    return normalizeLexically(joinPath(cwd, path), this.traits);
  }

  /**
   * Opens a file and returns its descriptor number. The file is opened through the adapter's sync
   * API if there is one, because a descriptor from `open` may later be passed to `readSync`.
   */
  *open(path: string, flags: NodeOpenFlags, mode: number): Task<number> {
    const opening = asSyscall('open', this.#openFile(path, flags, mode), path);
    const file = yield* this.hasSync ? callAndAwait(() => runSync(opening)) : opening;
    this.#descriptors.set(nextDescriptor, new Descriptor(path, file, flags, this.hasSync));
    return nextDescriptor++;
  }

  /** Opens a file for the duration of `use`, without allocating a descriptor number. */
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

  /** Looks up a descriptor number. Throws `EBADF`, naming `syscall`, if it is not open. */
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
    const creation = { create, exclusive, truncate, mode };
    // Linux truncates on O_RDONLY | O_TRUNC too. Open for writing to truncate, then reopen to read.
    if (truncate && !write) {
      const truncated = yield* this.io.openFile(path, { write: true, ...creation });
      yield* truncated.close();
      return yield* this.io.openFile(path);
    }
    return yield* this.io.openFile(path, { read, write, append, ...creation });
  }

  /** Emulates O_DIRECTORY and O_NOFOLLOW, which the port lacks. Leaves other errors to the open. */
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
