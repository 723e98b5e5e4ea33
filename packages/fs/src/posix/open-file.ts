// Open flags, and the `EBADF` checks that all adapters' handles share.
import { throwErrno } from '../port/errors.ts';
import type { OpenFileOptions } from '../port/port.ts';
import { RwLock } from '../task/rw-lock.ts';
import type { TaskHandle, TaskOpenFile } from '../task/task-fs.ts';
import type { Task } from '../task/task.ts';

/** The options of `openFile`, with defaults and implied flags filled in. */
export type OpenFlags = Readonly<Required<OpenFileOptions>>;

export function toOpenFlags(options: OpenFileOptions = {}): OpenFlags {
  const { append = false, exclusive = false, truncate = false, mode = 0o666 } = options;
  const write = append || (options.write ?? false);
  const create = exclusive || (options.create ?? false);
  const read = options.read ?? !write;
  return { read, write, append, create, exclusive, truncate, mode: mode & 0o7777 };
}

/** What each flag of `open` means. */
export const OPEN_FLAGS = {
  r: toOpenFlags(),
  w: toOpenFlags({ write: true, create: true, truncate: true }),
  wx: toOpenFlags({ write: true, exclusive: true }),
};

/** A positional handle whose caller must read or write it strictly in order. */
export type SequentialFile = Pick<TaskOpenFile, 'read' | 'write' | 'close'>;

/** Wraps a file as a sequential handle. A lock keeps concurrent calls from sharing a position. */
export function toSequentialHandle(
  file: SequentialFile,
  { read: isToRead }: OpenFlags,
): TaskHandle {
  const lock = new RwLock();
  let position = 0;

  function* read(buffer: Uint8Array): Task<number> {
    const count = yield* file.read(buffer, position);
    position += count;
    return count;
  }

  function* write(bytes: Uint8Array): Task {
    const { length } = bytes;
    yield* file.write(bytes, position);
    position += length;
  }

  return guardHandle({
    read: isToRead ? (buffer) => lock.exclusive(read(buffer)) : undefined,
    write: isToRead ? undefined : (bytes) => lock.exclusive(write(bytes)),
    close: () => lock.exclusive(file.close()),
  });
}

/**
 * Rejects calls that the flags do not allow, and calls after `close`, with Linux's errno. A second
 * `close` does nothing.
 */
export function guardFile(file: TaskOpenFile, { read, write, append }: OpenFlags): TaskOpenFile {
  let isOpen = true;

  function* use<T>(isAllowed: boolean, start: () => Task<T>, code = 'EBADF'): Task<T> {
    if (!isOpen) throwErrno('EBADF');
    if (!isAllowed) throwErrno(code);
    return yield* start();
  }

  return {
    read: (buffer, position) => use(read, () => file.read(buffer, position)),
    write: (bytes, position) =>
      use(write, () => (append ? file.append(bytes) : file.write(bytes, position))),
    append: (bytes) => use(write, () => file.append(bytes)),
    truncate: (size) => use(write, () => file.truncate(size), 'EINVAL'),
    stat: () => use(true, () => file.stat()),
    chmod: (mode) => use(true, () => file.chmod(mode & 0o7777)),
    setOwner: (owner) => use(true, () => file.setOwner(owner)),
    setTimes: (times) => use(true, () => file.setTimes(times)),
    flush: () => use(true, () => file.flush()),
    *close() {
      if (!isOpen) return;
      isOpen = false;
      yield* file.close();
    },
  };
}

/**
 * Completes a read-only or write-only handle: the missing method fails with `EBADF`, and so do both
 * after `close`.
 */
export function guardHandle(handle: Partial<TaskHandle>): TaskHandle {
  let open: Partial<TaskHandle> = handle;
  return {
    *read(buffer) {
      return yield* (open.read ?? throwErrno('EBADF'))(buffer);
    },
    *write(bytes) {
      yield* (open.write ?? throwErrno('EBADF'))(bytes);
    },
    *close() {
      const { close } = open;
      open = {};
      if (close) yield* close();
    },
  };
}
