// What passes between the command and the program that it previews. The overlay stays in the command,
// so the program's changes are safe there however it ends, and it has no way to commit them.

/** The variable that tells the preload its `ChildConfig`, as JSON. */
export const CHILD_CONFIG_VARIABLE = 'TREEPORT_PREVIEW';

export interface ChildConfig {
  /** The descriptor of the channel. */
  readonly channelFd: number;
  /** The user's own, which the preload puts back. */
  readonly nodeOptions: string | undefined;
}

/** A call of the port, or of one of its open files. Bytes that it writes go beside it. */
export interface FsCall {
  readonly name: string;
  readonly args: readonly unknown[];
  readonly file?: number;
}

export type ChildRequest =
  FsCall | { readonly name: 'traits' | 'tmpdir' } | { readonly need: string };

/** Bytes that were read go beside it. */
export type ServerReply =
  { readonly value?: unknown } | { readonly code: string; readonly reason: string };

export interface Frame<Message> {
  readonly message: Message;
  readonly bytes: Uint8Array;
}

/** The lengths of the JSON and of the bytes. */
const HEADER_BYTES = 4 + 6;
const NO_BYTES: Uint8Array = new Uint8Array();
/** Up to here, copying the bytes costs less than another write. */
const MAX_INLINE_BYTES = 16_384;

/** The pieces to write for one frame. */
export function encodeFrame(message: ChildRequest | ServerReply, bytes = NO_BYTES): Uint8Array[] {
  const json = JSON.stringify(message);
  const [jsonBytes, isInline] = [Buffer.byteLength(json), bytes.length <= MAX_INLINE_BYTES];
  const first = Buffer.allocUnsafe(HEADER_BYTES + jsonBytes + (isInline ? bytes.length : 0));
  first.writeUInt32LE(jsonBytes, 0);
  first.writeUIntLE(bytes.length, 4, 6);
  first.write(json, HEADER_BYTES);
  if (!isInline) return [first, bytes];
  first.set(bytes, HEADER_BYTES + jsonBytes);
  return [first];
}

/** Puts frames together. The two sides take turns, so no chunk holds parts of two. */
export class FrameReader<Message> {
  #chunks: Buffer[] = [];
  #length = 0;

  /** Gives the frame, once the chunk completes it. The caller may reuse the chunk. */
  add(chunk: Buffer): Frame<Message> | undefined {
    const [bufferedLength, chunks] = [this.#length, this.#chunks];
    this.#length += chunk.length;
    const header =
      bufferedLength === 0
        ? chunk
        : Buffer.concat([...chunks.slice(0, HEADER_BYTES), chunk], HEADER_BYTES);
    const jsonEnd = this.#length < HEADER_BYTES ? Infinity : HEADER_BYTES + header.readUInt32LE(0);
    if (this.#length < jsonEnd || this.#length < jsonEnd + header.readUIntLE(4, 6)) {
      chunks.push(Buffer.from(chunk));
      return undefined;
    }
    const whole = bufferedLength === 0 ? chunk : Buffer.concat([...chunks, chunk]);
    [this.#chunks, this.#length] = [[], 0];
    return {
      message: JSON.parse(whole.toString('utf8', HEADER_BYTES, jsonEnd)) as Message,
      bytes: new Uint8Array(whole.subarray(jsonEnd)),
    };
  }
}
