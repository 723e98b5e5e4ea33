// Polyfills `openFile` for an adapter that can only read and write whole files.
//
// An open file is buffered in memory. It is written back on flush and close, and before a call by
// path that could observe it, so one facade's descriptors and paths agree. Open files are matched
// by real path, so a read through another hard link misses buffered changes.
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

/** One open file, shared by all its handles. Its content is read on first use. */
class BufferedFile {
  openCount = 0;
  /** The real path, or undefined once the file has been unlinked or replaced by a rename. */
  path: string | undefined;
  readonly #io: WholeFileFs;
  /** The latest stat, which is all that is left to report after an unlink. */
  #stat: Stat;
  #content: CowBuffer | undefined;
  /** Whether `#content` has changes that are not written back yet. */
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

  /** Drops the buffer after a write by path. The file is read again unless `content` is given. */
  resetContent(content?: CowBuffer): void {
    this.#content = content;
  }
}

/**
 * Writes a file even if it is read-only, by making it writable for the duration. POSIX checks
 * permissions only at open, so `open(path, 'w', 0o444)` must still be able to write.
 */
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

/** Adds `openFile` to `io`, and wraps the path-based operations that can affect an open file. */
export function withBufferedFiles(io: WholeFileFs): PolyfilledFs {
  const openFiles = new Set<BufferedFile>();
  // Guards `openFiles` and every file in it. Path-based calls skip it while no file is open.
  const lock = new RwLock();
  const locked = <T>(task: Task<T>) => lock.exclusive(task);

  /** Writes back and returns the open file at the real path that `resolvePath` finds, if any. */
  function* writeBackAt(resolvePath: Task<string>): Task<BufferedFile | undefined> {
    const path = openFiles.size > 0 ? yield* attempt(resolvePath) : undefined;
    const file = path && [...openFiles].find((each) => each.path === path);
    if (file) yield* file.writeBack();
    return file || undefined;
  }

  /** Runs a task that reads `path` or sets its attributes, after writing back buffered changes. */
  function* afterWriteBack<T>(path: string, task: Task<T>): Task<T> {
    if (openFiles.size > 0) yield* locked(writeBackAt(io.realpath(path)));
    return yield* task;
  }

  /** Runs a task that replaces the content of `path`, and makes open handles see the result. */
  function* overwrite(path: string, task: Task): Task {
    if (openFiles.size === 0) return yield* task;
    yield* locked(overwriteAndReset(path, task));
  }

  function* overwriteAndReset(path: string, task: Task): Task {
    const file = yield* writeBackAt(io.realpath(path));
    yield* task;
    file?.resetContent();
  }

  /** Runs a task that unlinks `path`. An open file there is loaded first, and stays usable. */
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

  /** Renames, and updates the paths of the open files at or below `from`. */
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
      // Create exclusively: another writer may have created the file since the stat, and its
      // content must not be truncated.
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
    /** Emulates fchmod and the like by path. Does nothing once the file has been unlinked. */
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
