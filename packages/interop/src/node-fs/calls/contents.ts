// The functions that read, write or copy a file whole.
import { attempt, callAndAwait, failed, throwErrno, type Task } from '@treeport/fs';
import {
  contentAs,
  dataOf,
  encodingOf,
  flagIn,
  integerOf,
  lengthOf,
  modeOf,
  optionsOf,
  pathOf,
  signalOf,
  type Encoding,
} from '../core/arguments.ts';
import type { System } from '../core/context.ts';
import type { Descriptor } from '../core/descriptor.ts';
import { retell, syscall, throwIfAborted } from '../core/errors.ts';
import { constants } from '../core/host.ts';
import { flagsOf } from '../core/open-flags.ts';

const TO_READ = flagsOf('r');
const TO_EDIT = flagsOf('r+');

export function* readFile(system: System, file: unknown, given?: unknown) {
  const options = optionsOf(given);
  const [encoding, flags] = [encodingOf(options), flagsOf(options.flag)];
  const toEnd = (open: Descriptor) => syscall('read', open.readToEnd());
  const path = typeof file === 'number' ? undefined : pathOf(file);
  throwIfAborted(signalOf(options));
  if (path === undefined)
    return contentAs(yield* toEnd(system.descriptor(file, 'fstat')), encoding);
  if (flags !== TO_READ)
    return contentAs(yield* system.withOpen(path, flags, 0o666, toEnd), encoding);

  const bytes = yield* attempt(system.io.readFile(path));
  if (!failed(bytes)) return contentAs(bytes, encoding);
  // A directory can be opened, so it is the read that fails.
  throw bytes.code === 'EISDIR' ? retell(bytes, 'read') : retell(bytes, 'open', path);
}

type Pieces = Iterable<unknown> | AsyncIterable<unknown>;

/** `writeFile` and `appendFile`. Only their promise forms take data that comes in pieces. */
export function writing(defaultFlag: 'w' | 'a', takesPieces = false) {
  return function* (system: System, file: unknown, data: unknown, given?: unknown): Task {
    const options = optionsOf(given);
    const [encoding, signal] = [encodingOf(options), signalOf(options)];
    const [flag, mode] = [options.flag || defaultFlag, modeOf(options.mode, 0o666)];
    const flags = flagsOf(flag);
    const mustFlush = options.flush !== null && flagIn(options, 'flush');
    const bytes = takesPieces && comesInPieces(data) ? undefined : dataOf(data, encoding);
    const path = typeof file === 'number' ? undefined : pathOf(file);
    throwIfAborted(signal);

    if (path !== undefined && bytes && !mustFlush && (flag === 'w' || flag === 'wx')) {
      const settings = { mode, exclusive: flags.exclusive };
      return yield* syscall('open', system.io.writeFile(path, bytes, settings), path);
    }
    const content = {
      bytes,
      pieces: data as Pieces,
      encoding,
      signal,
      mustFlush,
    };
    if (path === undefined) return yield* pour(system.descriptor(file, 'write'), content);
    yield* system.withOpen(path, flags, mode, (open) => pour(open, content));
  };
}

function comesInPieces(data: unknown): boolean {
  if (typeof data !== 'object' || data === null || ArrayBuffer.isView(data)) return false;
  return Symbol.iterator in data || Symbol.asyncIterator in data;
}

interface Content {
  readonly bytes: Uint8Array | undefined;
  /** Where there are no `bytes`. */
  readonly pieces: Pieces;
  readonly encoding: Encoding;
  readonly signal: AbortSignal | undefined;
  readonly mustFlush: boolean;
}

function* pour(open: Descriptor, content: Content): Task {
  if (!content.bytes) yield* pourPieces(open, content);
  else if (content.bytes.length > 0) yield* syscall('write', open.write(content.bytes));
  if (content.mustFlush)
    yield* syscall(
      'fsync',
      open.use((file) => file.flush()),
    );
}

function* pourPieces(open: Descriptor, { pieces, encoding, signal }: Content): Task {
  const source = (async function* () {
    yield* pieces;
  })();
  try {
    for (;;) {
      const next = yield* callAndAwait(() => source.next());
      if (next.done) return;
      throwIfAborted(signal);
      yield* syscall('write', open.write(dataOf(next.value, encoding)));
    }
  } finally {
    yield* callAndAwait(() => source.return());
  }
}

export function* truncate(system: System, file: unknown, length?: unknown): Task {
  const size = lengthOf(length);
  const cut = (open: Descriptor) =>
    syscall(
      'ftruncate',
      open.use((each) => each.truncate(size)),
    );
  if (typeof file === 'number') yield* cut(system.descriptor(file, 'ftruncate'));
  else yield* system.withOpen(pathOf(file), TO_EDIT, 0o666, cut);
}

export function* copyFile(system: System, source: unknown, destination: unknown, mode?: unknown) {
  const [from, to] = [pathOf(source, 'src'), pathOf(destination, 'dest')];
  yield* syscall('copyfile', copy(system, from, to, integerOf(mode ?? 0, 'mode', 0, 7)), from, to);
}

function* copy({ io }: System, from: string, to: string, mode: number): Task {
  if (mode & constants.COPYFILE_FICLONE_FORCE) throwErrno('ENOTSUP');
  if (!(mode & constants.COPYFILE_EXCL)) return yield* io.copyFile(from, to);
  yield* io.access(from, 'read');
  // Making the file is what claims its name. Until it has the source's mode, only its owner reads it.
  yield* io.writeFile(to, '', { exclusive: true, mode: 0o600 });
  const outcome = yield* attempt(io.copyFile(from, to));
  if (!failed(outcome)) return;
  yield* attempt(io.unlink(to));
  throw outcome;
}
