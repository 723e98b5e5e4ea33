import { refuse } from '../port/errors.ts';
import type { OpenFileOptions } from '../port/port.ts';
import { Lock } from '../task/rw-lock.ts';
import type { FileIo, HandleIo } from '../task/task-fs.ts';
import type { Task } from '../task/task.ts';

/** The options of `openFile` with their defaults, and with what each implies. */
export type Opening = Readonly<Required<OpenFileOptions>>;

export function settleOpenOptions(options: OpenFileOptions = {}): Opening {
  const { append = false, exclusive = false, truncate = false, mode = 0o666 } = options;
  const write = append || (options.write ?? false);
  const create = exclusive || (options.create ?? false);
  const read = options.read ?? !write;
  return { read, write, append, create, exclusive, truncate, mode: mode & 0o7777 };
}

/** What each flag of `open` means. */
export const OPENINGS = {
  r: settleOpenOptions(),
  w: settleOpenOptions({ write: true, create: true, truncate: true }),
  wx: settleOpenOptions({ write: true, exclusive: true }),
};

/** A file whose every read or write is at the position where the last one ended. */
export type InOrder = Pick<FileIo, 'read' | 'write' | 'close'>;

/** An open file as the handle that `open` gives, which keeps the position. */
export function handleOver(file: InOrder, { read: isToRead }: Opening): HandleIo {
  const lock = new Lock();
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
    read: isToRead ? (buffer) => lock.hold(true, read(buffer)) : undefined,
    write: isToRead ? undefined : (bytes) => lock.hold(true, write(bytes)),
    close: () => lock.hold(true, file.close()),
  });
}

/** Refuses what the file was not opened for, and everything after `close`, as Linux does. */
export function guardFile(file: FileIo, { read, write, append }: Opening): FileIo {
  let isOpen = true;

  function* use<T>(isAllowed: boolean, start: () => Task<T>, code = 'EBADF'): Task<T> {
    if (!isOpen) refuse('EBADF');
    if (!isAllowed) refuse(code);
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

/** Completes a one-way handle: the other way, and anything after `close`, is `EBADF`. */
export function guardHandle(handle: Partial<HandleIo>): HandleIo {
  let open: Partial<HandleIo> = handle;
  return {
    *read(buffer) {
      return yield* (open.read ?? refuse('EBADF'))(buffer);
    },
    *write(bytes) {
      yield* (open.write ?? refuse('EBADF'))(bytes);
    },
    *close() {
      const { close } = open;
      open = {};
      if (close) yield* close();
    },
  };
}
