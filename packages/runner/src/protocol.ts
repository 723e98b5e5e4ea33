// The messages between the parent process (`treeport preview`) and the previewed program, and their
// framing. The overlay lives in the parent, so the pending changes survive a crash of the program,
// and the program cannot commit them.
//
// A frame is: JSON length (4 bytes), payload length (6 bytes), the JSON message, the binary
// payload. The child sends one request, and blocks until the reply arrives.

/** The environment variable that passes the `ChildConfig` to the preload, as JSON. */
export const CHILD_CONFIG_VARIABLE = 'TREEPORT_PREVIEW';

export interface ChildConfig {
  /** The child's descriptor for the pipe to the parent process. */
  readonly channelFd: number;
  /** The user's original NODE_OPTIONS, which the preload restores. */
  readonly nodeOptions: string | undefined;
}

/** A call of a `FileSystem` method. Data to write is the frame's payload, and `null` in `args`. */
export interface FsCall {
  readonly name: string;
  readonly args: readonly unknown[];
  /** If set, the method is called on the open file with this id, which `openFile` returned. */
  readonly file?: number;
}

/**
 * A file system call, a request for the file system's `traits`, a notice that the program called
 * `os.tmpdir()`, or a notice that it needs an unsupported feature.
 */
export type ChildRequest =
  FsCall | { readonly name: 'traits' | 'tmpdir' } | { readonly need: string };

/** A return value or an errno. Data that was read is the frame's payload. */
export type ServerReply =
  { readonly value?: unknown } | { readonly code: string; readonly reason: string };

export interface Frame<Message> {
  readonly message: Message;
  /** The binary payload, which may be empty. */
  readonly bytes: Uint8Array;
}

const HEADER_BYTES = 4 + 6;
const NO_BYTES: Uint8Array = new Uint8Array();
/** Up to this size, copying the payload into the first buffer is cheaper than a second write. */
const MAX_INLINE_BYTES = 16_384;

/** Encodes a frame as one or two buffers, to be written in order. */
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

/** Reassembles frames from chunks. Requests and replies alternate, so no chunk spans two frames. */
export class FrameReader<Message> {
  #chunks: Buffer[] = [];
  #length = 0;

  /** Adds a chunk, and returns the frame if it is now complete. The caller may reuse the chunk. */
  add(chunk: Buffer): Frame<Message> | undefined {
    const [bufferedLength, chunks] = [this.#length, this.#chunks];
    this.#length += chunk.length;
    // The header itself may be split, over at most `HEADER_BYTES` chunks.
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
