// Reads a saved plan's archive and verifies every byte of it, including the padding.
import {
  attempt,
  CHUNK_BYTES,
  createHasher,
  decodeUtf8,
  digestOf,
  failed,
  openReader,
  readFully,
  toMemoryContent,
  withHandle,
  wrapError,
  type Content,
  type Endpoint,
  type PositionalReader,
  type Task,
  type TaskFs,
} from '@treeport/fs';
import { conflictReasonOf } from '../plan/preconditions.ts';
import {
  checksumText,
  FORMAT_VERSION,
  MAX_ENTRIES,
  MAX_MANIFEST_BYTES,
  MEMBERS,
  versionText,
  type Manifest,
} from './format.ts';
import { damagedPlanError, invalidPlanError, parseManifest } from './manifest.ts';
import { BLOCK_BYTES, decodeHeader, END_BYTES, paddingOf, type TarMember } from './tar.ts';

/** A verified plan file. */
interface PlanArchive {
  readonly manifest: Manifest;
  /** The stored files by digest. References use endpoint 1, the plan file's own file system. */
  readonly contents: ReadonlyMap<string, Content>;
}

/** Throws `INVALID_PLAN`, `NEWER_PLAN` or `OUTSIDE_ROOT` for a plan that cannot be used. */
export function* readArchive({ io }: Endpoint, name: string): Task<PlanArchive> {
  const path = yield* attempt(io.realpath(name));
  if (failed(path)) throw wrapError(path, 'loadPlan', name);
  const stat = yield* io.stat(path);
  if (stat.type !== 'file') throw invalidPlanError(name, 'is not a file');
  const reader = yield* openReader(io, path, false);
  const contents = new Map<string, Content>();
  const sizes = new Map<string, number>();

  const manifestBytes = yield* withHandle(reader, function* () {
    const archive = new ArchiveReader(reader, name, stat.size);
    yield* checkVersion(archive, name);
    let member = yield* archive.readHeader();
    if (member?.name === MEMBERS.undo && member.size === 0) member = yield* archive.readHeader();
    for (let count = 0; member?.name === MEMBERS.content(count) && count < MAX_ENTRIES; count++) {
      const { size } = member;
      const part = { offset: archive.position, size };
      // Without `openFile` there is no seeking, and each later read would start at offset 0.
      const inMemory =
        !io.openFile && (size <= CHUNK_BYTES || !io.open) && (yield* archive.readBody(size));
      const digest = inMemory ? digestOf(inMemory) : yield* archive.hashBody(size);
      contents.set(
        digest,
        inMemory ? toMemoryContent(inMemory) : { endpointIndex: 1, path, stat, part },
      );
      sizes.set(digest, size);
      member = yield* archive.readHeader();
    }
    const manifest = yield* archive.readExpected(member, MEMBERS.manifest, MAX_MANIFEST_BYTES);
    member = yield* archive.readHeader();
    const checksum = yield* archive.readExpected(member, MEMBERS.checksum, BLOCK_BYTES);
    yield* archive.skipZeros(END_BYTES);
    const isIntact =
      archive.position === stat.size && decodeUtf8(checksum) === checksumText(digestOf(manifest));
    if (!isIntact) throw damagedPlanError(name);
    return manifest;
  });

  if (conflictReasonOf(stat, yield* io.stat(path)))
    throw invalidPlanError(name, 'changed while it was read');
  return { manifest: parseManifest(name, manifestBytes, sizes), contents };
}

/** Whether a file starts like an undo plan. The rest of it is not verified. */
export function* isUndoPlan(io: TaskFs, path: string): Task<boolean> {
  const start = new Uint8Array(3 * BLOCK_BYTES);
  yield* withHandle(yield* openReader(io, path, false), (reader) => readFully(reader, start, 0));
  const [first, second] = [0, 2].map((block) =>
    decodeHeader(start.slice(block * BLOCK_BYTES, (block + 1) * BLOCK_BYTES)),
  );
  return first?.name === MEMBERS.version && second?.name === MEMBERS.undo;
}

function* checkVersion(archive: ArchiveReader, name: string): Task {
  const first = archive.size < BLOCK_BYTES ? undefined : yield* archive.readHeader();
  if (first?.name !== MEMBERS.version)
    throw invalidPlanError(name, 'is not a plan that treeport saved');
  const text = decodeUtf8(yield* archive.readExpected(first, MEMBERS.version, BLOCK_BYTES)) ?? '';
  const version = parseInt(text, 10);
  if (text !== versionText(version) || !(version >= 1)) throw damagedPlanError(name);
  if (version <= FORMAT_VERSION) return;
  const problem = `has format ${version}, and this treeport reads up to ${FORMAT_VERSION}: upgrade it`;
  throw invalidPlanError(name, problem, 'NEWER_PLAN');
}

/** Reads an archive sequentially through a buffer, since most members are small. */
class ArchiveReader {
  position = 0;
  readonly size: number;
  readonly #reader: PositionalReader;
  readonly #name: string;
  readonly #buffer: Uint8Array;
  /** The part of `#buffer` that has not been consumed yet. */
  #unread: Uint8Array = new Uint8Array(0);

  constructor(reader: PositionalReader, name: string, size: number) {
    this.#reader = reader;
    this.#name = name;
    this.size = size;
    this.#buffer = new Uint8Array(Math.min(size, CHUNK_BYTES));
  }

  *readHeader(): Task<TarMember | undefined> {
    return decodeHeader(yield* this.#readBytes(BLOCK_BYTES));
  }

  /** Reads the body of `member`, which must have this name and at most this size. */
  *readExpected(member: TarMember | undefined, name: string, maxBytes: number): Task<Uint8Array> {
    if (member?.name !== name || member.size > maxBytes) throw damagedPlanError(this.#name);
    return yield* this.readBody(member.size);
  }

  *readBody(size: number): Task<Uint8Array> {
    const bytes = yield* this.#readBytes(size);
    yield* this.skipZeros(paddingOf(size));
    return bytes;
  }

  *hashBody(size: number): Task<string> {
    const digest = createHasher();
    yield* this.#consume(size, (chunk) => digest.add(chunk));
    yield* this.skipZeros(paddingOf(size));
    return digest.finish();
  }

  *skipZeros(count: number): Task {
    if ((yield* this.#readBytes(count)).some((byte) => byte !== 0))
      throw damagedPlanError(this.#name);
  }

  *#readBytes(count: number): Task<Uint8Array> {
    // A header may claim any size, so allocate no more than the file has left.
    const bytes = new Uint8Array(Math.min(count, this.size - this.position));
    const start = this.position;
    yield* this.#consume(count, (chunk) => bytes.set(chunk, this.position - start));
    return bytes;
  }

  /** Passes the next `count` bytes to `use`, chunk by chunk. */
  *#consume(count: number, use: (chunk: Uint8Array) => void): Task {
    const end = this.position + count;
    while (this.position < end) {
      if (this.#unread.length === 0 && end <= this.size)
        this.#unread = this.#buffer.subarray(
          0,
          yield* readFully(this.#reader, this.#buffer, this.position),
        );
      if (this.#unread.length === 0 || end > this.size)
        throw invalidPlanError(this.#name, 'is cut short');
      const chunk = this.#unread.subarray(0, end - this.position);
      use(chunk);
      this.position += chunk.length;
      this.#unread = this.#unread.subarray(chunk.length);
    }
  }
}
