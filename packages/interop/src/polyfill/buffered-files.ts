// `openFile` for an adapter that can only read and write a file whole.
import {
  attempt,
  CowBuffer,
  failed,
  guardFile,
  isWithin,
  readMemoryContent,
  RwLock,
  statWith,
  throwErrno,
  toMemoryContent,
  toOpenFlags,
  type OpenFlags,
  type Stat,
  type Task,
  type TaskOpenFile,
} from '@treeport/fs';
import { realPathNoFollow } from './paths.ts';
import type { PolyfilledFs } from './polyfilled-fs.ts';

type WholeFileFs = Omit<PolyfilledFs, 'openFile'>;

const OWNER_WRITE = 0o200;

/** One file, shared by all who have it open. Its bytes are read when first needed. */
class BufferedFile {
  openCount = 0;
  /** Its real path, until it loses its name. */
  path: string | undefined;
  readonly #io: WholeFileFs;
  #stat: Stat;
  #content: CowBuffer | undefined;
  #isDirty = false;

  constructor(io: WholeFileFs, path: string, stat: Stat) {
    this.#io = io;
    this.path = path;
    this.#stat = stat;
  }

  *content(): Task<CowBuffer> {
    if (this.#stat.type === 'directory') throwErrno('EISDIR');
    return (this.#content ??= new CowBuffer(toMemoryContent(yield* this.#io.readFile(this.path!))));
  }

  *modify(edit: (content: CowBuffer) => void): Task {
    edit(yield* this.content());
    this.#isDirty = true;
  }

  *stat(): Task<Stat> {
    if (this.path !== undefined) this.#stat = yield* this.#io.lstat(this.path);
    return statWith(this.#stat, { size: (this.#content ?? this.#stat).size });
  }

  *writeBack(): Task {
    if (!this.#isDirty || this.path === undefined) return;
    const bytes = new Uint8Array(this.#content!.size);
    readMemoryContent(this.#content!, bytes, 0);
    yield* writeIgnoringMode(this.#io, this.path, bytes);
    this.#isDirty = false;
  }

  /** The file was written by its name. Its bytes are read again when needed, unless they are given. */
  resetContent(content?: CowBuffer): void {
    this.#content = content;
  }
}

/** A file that is open for writing stays so, whatever its mode is or becomes. */
function* writeIgnoringMode(io: WholeFileFs, path: string, bytes: Uint8Array): Task {
  const outcome = yield* attempt(io.writeFile(path, bytes));
  if (!failed(outcome)) return;
  if (outcome.code !== 'EACCES') throw outcome;
  const { mode } = yield* io.stat(path);
  if (mode & OWNER_WRITE || failed(yield* attempt(io.chmod(path, mode | OWNER_WRITE))))
    throw outcome;
  try {
    yield* io.writeFile(path, bytes);
  } finally {
    yield* io.chmod(path, mode);
  }
}

/**
 * An open file is kept in memory. It is written back when it is flushed or closed, and before any
 * call by name could see that it was not, so one facade's descriptors and paths always agree.
 */
export function withBufferedFiles(io: WholeFileFs): PolyfilledFs {
  const openFiles = new Set<BufferedFile>();
  /** Held by whatever looks at `files` or at one of them. */
  const lock = new RwLock();
  const locked = <T>(task: Task<T>) => lock.hold(true, task);

  /** The open file that a path leads to, if any, written back. */
  function* writeBackAt(resolvePath: Task<string>): Task<BufferedFile | undefined> {
    const path = openFiles.size > 0 ? yield* attempt(resolvePath) : undefined;
    const file = path && [...openFiles].find((each) => each.path === path);
    if (file) yield* file.writeBack();
    return file || undefined;
  }

  function* afterWriteBack<T>(path: string, task: Task<T>): Task<T> {
    if (openFiles.size > 0) yield* locked(writeBackAt(io.realpath(path)));
    return yield* task;
  }

  function* overwrite(path: string, task: Task): Task {
    if (openFiles.size === 0) return yield* task;
    yield* locked(overwriteAndReset(path, task));
  }

  function* overwriteAndReset(path: string, task: Task): Task {
    const file = yield* writeBackAt(io.realpath(path));
    yield* task;
    file?.resetContent();
  }

  /** A file that loses its name lives on in memory. */
  function* removeAndDetach(path: string, task: Task): Task<BufferedFile | undefined> {
    const file = yield* writeBackAt(realPathNoFollow(io, path));
    if (file) yield* attempt(file.content());
    yield* task;
    if (file) file.path = undefined;
    return file;
  }

  function* remove(path: string, task: Task): Task {
    yield* openFiles.size === 0 ? task : locked(removeAndDetach(path, task));
  }

  function* renameOpenFiles(from: string, to: string): Task {
    const oldPath = yield* attempt(realPathNoFollow(io, from));
    const newPath = yield* attempt(realPathNoFollow(io, to));
    if (failed(oldPath) || failed(newPath) || oldPath === newPath)
      return yield* io.rename(from, to);
    yield* removeAndDetach(to, io.rename(from, to));
    for (const file of openFiles) {
      if (file.path && isWithin(oldPath, file.path))
        file.path = newPath + file.path.slice(oldPath.length);
    }
  }

  function* open(rawPath: string, flags: OpenFlags): Task<TaskOpenFile> {
    const { read, write, create, exclusive, truncate, mode } = flags;
    let existing = yield* attempt(io.stat(rawPath));
    if (failed(existing) && !create) throw existing;
    let wasCreated = false;
    if (failed(existing) && !truncate) {
      // Another writer may have made it since, and its bytes must stay.
      wasCreated = !failed(yield* attempt(io.writeFile(rawPath, '', { mode, exclusive: true })));
      if (!wasCreated) existing = yield* attempt(io.stat(rawPath));
    }
    const startsEmpty = failed(existing) || exclusive || truncate;
    if (startsEmpty && !wasCreated) {
      yield* overwriteAndReset(rawPath, io.writeFile(rawPath, '', { mode, exclusive }));
    } else if (!failed(existing)) {
      if (existing.type === 'directory' && (write || create)) throwErrno('EISDIR');
      if (write) yield* io.access(rawPath, 'write');
      if (read) yield* io.access(rawPath, 'read');
    }
    const path = yield* io.realpath(rawPath);
    const file =
      [...openFiles].find((each) => each.path === path) ??
      new BufferedFile(io, path, yield* io.lstat(path));
    openFiles.add(file);
    file.openCount++;
    if (startsEmpty) file.resetContent(new CowBuffer());
    return guardFile(createHandle(file), flags);
  }

  function createHandle(file: BufferedFile): TaskOpenFile {
    function* read(buffer: Uint8Array, position: number): Task<number> {
      return readMemoryContent(yield* file.content(), buffer, position);
    }
    function* viaPath(start: (path: string) => Task): Task {
      yield* file.writeBack();
      if (file.path !== undefined) yield* start(file.path);
    }
    function* close(): Task {
      if (--file.openCount === 0) openFiles.delete(file);
      yield* file.writeBack();
    }
    const modify = (edit: (content: CowBuffer) => void) => locked(file.modify(edit));
    return {
      read: (buffer, position) => locked(read(buffer, position)),
      write: (bytes, position) => modify((content) => content.write(bytes, position)),
      append: (bytes) => modify((content) => content.write(bytes, content.size)),
      truncate: (size) => modify((content) => content.truncate(size)),
      stat: () => locked(file.stat()),
      chmod: (mode) => locked(viaPath((path) => io.chmod(path, mode))),
      setOwner: (owner) => locked(viaPath((path) => io.setOwner(path, owner))),
      setTimes: (times) => locked(viaPath((path) => io.setTimes(path, times))),
      flush: () => locked(viaPath((path) => io.flush(path))),
      close: () => locked(close()),
    };
  }

  return {
    ...io,
    openFile: (path, options) => locked(open(path, toOpenFlags(options))),
    stat: (path) => afterWriteBack(path, io.stat(path)),
    lstat: (path) => afterWriteBack(path, io.lstat(path)),
    readFile: (path) => afterWriteBack(path, io.readFile(path)),
    chmod: (path, mode) => afterWriteBack(path, io.chmod(path, mode)),
    setMtime: (path, mtimeMs) => afterWriteBack(path, io.setMtime(path, mtimeMs)),
    setTimes: (path, times) => afterWriteBack(path, io.setTimes(path, times)),
    writeFile: (path, data, options) => overwrite(path, io.writeFile(path, data, options)),
    copyFile: (from, to) => afterWriteBack(from, overwrite(to, io.copyFile(from, to))),
    unlink: (path) => remove(path, io.unlink(path)),
    rmdir: (path) => remove(path, io.rmdir(path)),
    rename: (from, to) =>
      openFiles.size === 0 ? io.rename(from, to) : locked(renameOpenFiles(from, to)),
  };
}
