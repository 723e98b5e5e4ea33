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
import { locate } from './paths.ts';
import type { Storage } from './polyfilled-fs.ts';

type Whole = Omit<Storage, 'openFile'>;

const OWNER_WRITE = 0o200;

/** One file, shared by all who have it open. Its bytes are read when first needed. */
class BufferedFile {
  users = 0;
  /** Its real path, until it loses its name. */
  path: string | undefined;
  readonly #io: Whole;
  #stat: Stat;
  #draft: CowBuffer | undefined;
  #isDirty = false;

  constructor(io: Whole, path: string, stat: Stat) {
    this.#io = io;
    this.path = path;
    this.#stat = stat;
  }

  *bytes(): Task<CowBuffer> {
    if (this.#stat.type === 'directory') throwErrno('EISDIR');
    return (this.#draft ??= new CowBuffer(toMemoryContent(yield* this.#io.readFile(this.path!))));
  }

  *change(edit: (draft: CowBuffer) => void): Task {
    edit(yield* this.bytes());
    this.#isDirty = true;
  }

  *stat(): Task<Stat> {
    if (this.path !== undefined) this.#stat = yield* this.#io.lstat(this.path);
    return statWith(this.#stat, { size: (this.#draft ?? this.#stat).size });
  }

  *save(): Task {
    if (!this.#isDirty || this.path === undefined) return;
    const whole = new Uint8Array(this.#draft!.size);
    readMemoryContent(this.#draft!, whole, 0);
    yield* store(this.#io, this.path, whole);
    this.#isDirty = false;
  }

  /** The file was written by its name. Its bytes are read again when needed, unless they are given. */
  reset(draft?: CowBuffer): void {
    this.#draft = draft;
  }
}

/** A file that is open for writing stays so, whatever its mode is or becomes. */
function* store(io: Whole, path: string, bytes: Uint8Array): Task {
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
export function withBufferedFiles(io: Whole): Storage {
  const files = new Set<BufferedFile>();
  /** Held by whatever looks at `files` or at one of them. */
  const lock = new RwLock();
  const alone = <T>(task: Task<T>) => lock.hold(true, task);

  /** The open file that a path leads to, if any, written back. */
  function* saved(finding: Task<string>): Task<BufferedFile | undefined> {
    const path = files.size > 0 ? yield* attempt(finding) : undefined;
    const file = path && [...files].find((each) => each.path === path);
    if (file) yield* file.save();
    return file || undefined;
  }

  function* look<T>(path: string, task: Task<T>): Task<T> {
    if (files.size > 0) yield* alone(saved(io.realpath(path)));
    return yield* task;
  }

  function* overwrite(path: string, task: Task): Task {
    if (files.size === 0) return yield* task;
    yield* alone(replaceBytes(path, task));
  }

  function* replaceBytes(path: string, task: Task): Task {
    const file = yield* saved(io.realpath(path));
    yield* task;
    file?.reset();
  }

  /** A file that loses its name lives on in memory. */
  function* takeName(path: string, task: Task): Task<BufferedFile | undefined> {
    const file = yield* saved(locate(io, path));
    if (file) yield* attempt(file.bytes());
    yield* task;
    if (file) file.path = undefined;
    return file;
  }

  function* remove(path: string, task: Task): Task {
    yield* files.size === 0 ? task : alone(takeName(path, task));
  }

  function* move(from: string, to: string): Task {
    const old = yield* attempt(locate(io, from));
    const next = yield* attempt(locate(io, to));
    if (failed(old) || failed(next) || old === next) return yield* io.rename(from, to);
    yield* takeName(to, io.rename(from, to));
    for (const file of files) {
      if (file.path && isWithin(old, file.path)) file.path = next + file.path.slice(old.length);
    }
  }

  function* open(given: string, opening: OpenFlags): Task<TaskOpenFile> {
    const { read, write, create, exclusive, truncate, mode } = opening;
    let found = yield* attempt(io.stat(given));
    if (failed(found) && !create) throw found;
    let isMade = false;
    if (failed(found) && !truncate) {
      // Another writer may have made it since, and its bytes must stay.
      isMade = !failed(yield* attempt(io.writeFile(given, '', { mode, exclusive: true })));
      if (!isMade) found = yield* attempt(io.stat(given));
    }
    const startsEmpty = failed(found) || exclusive || truncate;
    if (startsEmpty && !isMade) {
      yield* replaceBytes(given, io.writeFile(given, '', { mode, exclusive }));
    } else if (!failed(found)) {
      if (found.type === 'directory' && (write || create)) throwErrno('EISDIR');
      if (write) yield* io.access(given, 'write');
      if (read) yield* io.access(given, 'read');
    }
    const path = yield* io.realpath(given);
    const file =
      [...files].find((each) => each.path === path) ??
      new BufferedFile(io, path, yield* io.lstat(path));
    files.add(file);
    file.users++;
    if (startsEmpty) file.reset(new CowBuffer());
    return guardFile(handleOn(file), opening);
  }

  function handleOn(file: BufferedFile): TaskOpenFile {
    function* read(buffer: Uint8Array, position: number): Task<number> {
      return readMemoryContent(yield* file.bytes(), buffer, position);
    }
    function* byName(start: (path: string) => Task): Task {
      yield* file.save();
      if (file.path !== undefined) yield* start(file.path);
    }
    function* close(): Task {
      if (--file.users === 0) files.delete(file);
      yield* file.save();
    }
    const change = (edit: (draft: CowBuffer) => void) => alone(file.change(edit));
    return {
      read: (buffer, position) => alone(read(buffer, position)),
      write: (bytes, position) => change((draft) => draft.write(bytes, position)),
      append: (bytes) => change((draft) => draft.write(bytes, draft.size)),
      truncate: (size) => change((draft) => draft.truncate(size)),
      stat: () => alone(file.stat()),
      chmod: (mode) => alone(byName((path) => io.chmod(path, mode))),
      setOwner: (owner) => alone(byName((path) => io.setOwner(path, owner))),
      setTimes: (times) => alone(byName((path) => io.setTimes(path, times))),
      flush: () => alone(byName((path) => io.flush(path))),
      close: () => alone(close()),
    };
  }

  return {
    ...io,
    openFile: (path, options) => alone(open(path, toOpenFlags(options))),
    stat: (path) => look(path, io.stat(path)),
    lstat: (path) => look(path, io.lstat(path)),
    readFile: (path) => look(path, io.readFile(path)),
    chmod: (path, mode) => look(path, io.chmod(path, mode)),
    setMtime: (path, mtimeMs) => look(path, io.setMtime(path, mtimeMs)),
    setTimes: (path, times) => look(path, io.setTimes(path, times)),
    writeFile: (path, data, options) => overwrite(path, io.writeFile(path, data, options)),
    copyFile: (from, to) => look(from, overwrite(to, io.copyFile(from, to))),
    unlink: (path) => remove(path, io.unlink(path)),
    rmdir: (path) => remove(path, io.rmdir(path)),
    rename: (from, to) => (files.size === 0 ? io.rename(from, to) : alone(move(from, to))),
  };
}
