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
import { altered, invalidPlan, parseManifest } from './manifest.ts';
import { BLOCK_BYTES, END_BYTES, memberOf, paddingOf, type Member } from './tar.ts';

/** A saved plan, every byte of which has been checked. */
export interface Archive {
  readonly manifest: Manifest;
  /** The stored files by their digests. What lies elsewhere is on side 1: the plan's file system. */
  readonly contents: ReadonlyMap<string, Content>;
}

export function* readArchive({ io }: Endpoint, name: string): Task<Archive> {
  const path = yield* attempt(io.realpath(name));
  if (failed(path)) throw wrapError(path, 'loadPlan', name);
  const stat = yield* io.stat(path);
  if (stat.type !== 'file') throw invalidPlan(name, 'is not a file');
  const reader = yield* openReader(io, path, false);
  const contents = new Map<string, Content>();
  const sizes = new Map<string, number>();

  const bytes = yield* withHandle(reader, function* () {
    const tape = new Tape(reader, name, stat.size);
    yield* checkVersion(tape, name);
    let member = yield* tape.header();
    if (member?.name === MEMBERS.undo && member.size === 0) member = yield* tape.header();
    for (let count = 0; member?.name === MEMBERS.content(count) && count < MAX_ENTRIES; count++) {
      const { size } = member;
      const part = { offset: tape.position, size };
      // Without `openFile`, each file would cost a reading of the plan up to it.
      const held = !io.openFile && (size <= CHUNK_BYTES || !io.open) && (yield* tape.body(size));
      const digest = held ? digestOf(held) : yield* tape.digest(size);
      contents.set(digest, held ? toMemoryContent(held) : { endpointIndex: 1, path, stat, part });
      sizes.set(digest, size);
      member = yield* tape.header();
    }
    const manifest = yield* tape.expect(member, MEMBERS.manifest, MAX_MANIFEST_BYTES);
    const checksum = yield* tape.expect(yield* tape.header(), MEMBERS.checksum, BLOCK_BYTES);
    yield* tape.zeros(END_BYTES);
    const isWhole =
      tape.position === stat.size && decodeUtf8(checksum) === checksumText(digestOf(manifest));
    if (!isWhole) throw altered(name);
    return manifest;
  });

  if (conflictReasonOf(stat, yield* io.stat(path)))
    throw invalidPlan(name, 'changed while it was read');
  return { manifest: parseManifest(name, bytes, sizes), contents };
}

/** By its first members alone. */
export function* isUndoPlan(io: TaskFs, path: string): Task<boolean> {
  const start = new Uint8Array(3 * BLOCK_BYTES);
  yield* withHandle(yield* openReader(io, path, false), (reader) => readFully(reader, start, 0));
  const [first, second] = [0, 2].map((at) =>
    memberOf(start.slice(at * BLOCK_BYTES, (at + 1) * BLOCK_BYTES)),
  );
  return first?.name === MEMBERS.version && second?.name === MEMBERS.undo;
}

function* checkVersion(tape: Tape, name: string): Task {
  const first = tape.size < BLOCK_BYTES ? undefined : yield* tape.header();
  if (first?.name !== MEMBERS.version) throw invalidPlan(name, 'is not a plan that treeport saved');
  const text = decodeUtf8(yield* tape.expect(first, MEMBERS.version, BLOCK_BYTES)) ?? '';
  const version = parseInt(text, 10);
  if (text !== versionText(version) || !(version >= 1)) throw altered(name);
  if (version <= FORMAT_VERSION) return;
  const fault = `has format ${version}, and this treeport reads up to ${FORMAT_VERSION}: upgrade it`;
  throw invalidPlan(name, fault, 'NEWER_PLAN');
}

/** Reads an archive in order, through a buffer, since most members are small. */
class Tape {
  position = 0;
  readonly size: number;
  readonly #reader: PositionalReader;
  readonly #name: string;
  readonly #buffer: Uint8Array;
  #unread: Uint8Array = new Uint8Array(0);

  constructor(reader: PositionalReader, name: string, size: number) {
    this.#reader = reader;
    this.#name = name;
    this.size = size;
    this.#buffer = new Uint8Array(Math.min(size, CHUNK_BYTES));
  }

  *header(): Task<Member | undefined> {
    return memberOf(yield* this.#bytes(BLOCK_BYTES));
  }

  *expect(member: Member | undefined, name: string, maxBytes: number): Task<Uint8Array> {
    if (member?.name !== name || member.size > maxBytes) throw altered(this.#name);
    return yield* this.body(member.size);
  }

  *body(size: number): Task<Uint8Array> {
    const bytes = yield* this.#bytes(size);
    yield* this.zeros(paddingOf(size));
    return bytes;
  }

  *digest(size: number): Task<string> {
    const digest = createHasher();
    yield* this.#pass(size, (piece) => digest.add(piece));
    yield* this.zeros(paddingOf(size));
    return digest.finish();
  }

  *zeros(count: number): Task {
    if ((yield* this.#bytes(count)).some((byte) => byte !== 0)) throw altered(this.#name);
  }

  *#bytes(count: number): Task<Uint8Array> {
    // A header may claim any size. No more is set aside than the file can hold.
    const bytes = new Uint8Array(Math.min(count, this.size - this.position));
    const start = this.position;
    yield* this.#pass(count, (piece) => bytes.set(piece, this.position - start));
    return bytes;
  }

  *#pass(count: number, use: (piece: Uint8Array) => void): Task {
    const end = this.position + count;
    while (this.position < end) {
      if (this.#unread.length === 0 && end <= this.size)
        this.#unread = this.#buffer.subarray(
          0,
          yield* readFully(this.#reader, this.#buffer, this.position),
        );
      if (this.#unread.length === 0 || end > this.size)
        throw invalidPlan(this.#name, 'is cut short');
      const piece = this.#unread.subarray(0, end - this.position);
      use(piece);
      this.position += piece.length;
      this.#unread = this.#unread.subarray(piece.length);
    }
  }
}
