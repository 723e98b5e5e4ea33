// The parent process's end of the channel: executes the previewed program's file system calls.
import {
  failed,
  isBytes,
  OPERATION_TABLE,
  throwErrno,
  type Operation,
  type Stat,
  type SyncFileSystem,
  type SyncOpenFile,
} from '@treeport/fs';
import { encodeFrame, type ChildRequest, type Frame, type FsCall } from './protocol.ts';

type Methods = Record<string, ((...args: unknown[]) => unknown) | undefined>;

/**
 * Operations that are denied on special files. A read would block on a FIFO, and an overlay cannot
 * write to a FIFO or a device.
 */
const CONTENT_OPERATIONS = new Set(['readFile', 'writeFile', 'openFile', 'copyFile']);

/** Executes requests on a file system, synchronously, and tracks the program's open files. */
export class FsServer {
  /** Descriptions of the unsupported features that the program tried to use. */
  readonly needs = new Set<string>();
  /** Whether the program has called `os.tmpdir()`. */
  usedTmpdir = false;
  readonly #fs: SyncFileSystem;
  readonly #openFiles = new Map<number, SyncOpenFile>();
  #lastFileId = 0;

  constructor(fs: SyncFileSystem) {
    this.#fs = fs;
  }

  /**
   * Executes a request, and returns the encoded reply. A file system error becomes an error reply.
   */
  handle({ message, bytes }: Frame<ChildRequest>): Uint8Array[] {
    try {
      const value = this.#dispatch(message, bytes);
      return isBytes(value) ? encodeFrame({}, value) : encodeFrame({ value });
    } catch (error) {
      if (!failed(error)) throw error;
      return encodeFrame({ code: error.code, reason: error.reason });
    }
  }

  /** Closes the files that the program left open, as the kernel does when a process exits. */
  closeAll(): void {
    for (const file of this.#openFiles.values()) file.close();
    this.#openFiles.clear();
  }

  #dispatch(request: ChildRequest, bytes: Uint8Array): unknown {
    if ('need' in request) return void this.needs.add(request.need);
    if (request.name === 'tmpdir') return void (this.usedTmpdir = true);
    if (!('args' in request)) return this.#fs.traits;
    const value =
      request.file === undefined
        ? this.#callFileSystem(request, bytes)
        : this.#callOpenFile(request, bytes);
    // `atimeMs` is not enumerable on a `Stat`, so JSON would drop it.
    const isStat = request.name === 'stat' || request.name === 'lstat';
    return isStat ? { ...(value as Stat), atimeMs: (value as Stat).atimeMs } : value;
  }

  #callFileSystem({ name, args }: FsCall, bytes: Uint8Array): unknown {
    const { sync } = this.#fs;
    if (CONTENT_OPERATIONS.has(name)) {
      const { takes } = OPERATION_TABLE[name as Operation];
      for (const path of args.filter((_, index) => takes[index] === 'path'))
        this.#rejectSpecialFile(path as string);
    }
    const call = (sync as unknown as Methods)[name] ?? throwErrno('ENOSYS');
    const value = call(...(name === 'writeFile' ? args.with(1, bytes) : args));
    if (name !== 'openFile') return value;
    this.#openFiles.set(++this.#lastFileId, value as SyncOpenFile);
    return this.#lastFileId;
  }

  #callOpenFile({ name, args, file: fileId }: FsCall, bytes: Uint8Array): unknown {
    const file = this.#openFiles.get(fileId!) ?? throwErrno('EBADF');
    if (name === 'close') this.#openFiles.delete(fileId!);
    if (name === 'read') {
      const buffer = new Uint8Array(args[0] as number);
      return buffer.subarray(0, file.read(buffer, args[1] as number));
    }
    const isWrite = name === 'write' || name === 'append';
    return (file as unknown as Methods)[name]!(...(isWrite ? args.with(0, bytes) : args));
  }

  /** Throws `EACCES`, and adds to `needs`, if `path` is a device, FIFO or socket. */
  #rejectSpecialFile(path: string): void {
    try {
      if (this.#fs.sync.stat(path).type !== 'other') return;
    } catch {
      // Let the operation itself report the error, or create the missing file.
      return;
    }
    this.needs.add(`a device, FIFO or socket (${path})`);
    throwErrno('EACCES');
  }
}
