// What passes between the command and the program that it previews. The overlay stays in the command,
// so the program's changes are safe there however it ends, and it has no way to commit them.

/** The variable that tells the preload its `Handover`, as JSON. */
export const HANDOVER = 'TREEPORT_PREVIEW';

export interface Handover {
  /** The descriptor of the channel. */
  readonly channel: number;
  /** The user's own, which the preload puts back. */
  readonly nodeOptions: string | undefined;
}

/** A call of the port, or of one of its open files. Bytes that it writes go beside it. */
export interface PortRequest {
  readonly name: string;
  readonly args: readonly unknown[];
  readonly file?: number;
}

export type Request =
  PortRequest | { readonly name: 'traits' | 'tmpdir' } | { readonly need: string };

/** Bytes that were read go beside it. */
export type Reply =
  { readonly value?: unknown } | { readonly code: string; readonly reason: string };

export interface Frame<Message> {
  readonly message: Message;
  readonly bytes: Uint8Array;
}

/** The lengths of the JSON and of the bytes. */
const HEAD_BYTES = 4 + 6;
const NO_BYTES: Uint8Array = new Uint8Array();
/** Up to here, copying the bytes costs less than another write. */
const SMALL_BYTES = 16_384;

/** The pieces to write for one frame. */
export function piecesOf(message: Request | Reply, bytes = NO_BYTES): Uint8Array[] {
  const json = JSON.stringify(message);
  const [jsonBytes, isSmall] = [Buffer.byteLength(json), bytes.length <= SMALL_BYTES];
  const first = Buffer.allocUnsafe(HEAD_BYTES + jsonBytes + (isSmall ? bytes.length : 0));
  first.writeUInt32LE(jsonBytes, 0);
  first.writeUIntLE(bytes.length, 4, 6);
  first.write(json, HEAD_BYTES);
  if (!isSmall) return [first, bytes];
  first.set(bytes, HEAD_BYTES + jsonBytes);
  return [first];
}

/** Puts frames together. The two sides take turns, so no chunk holds parts of two. */
export class FrameReader<Message> {
  #chunks: Buffer[] = [];
  #length = 0;

  /** Gives the frame, once the chunk completes it. The caller may reuse the chunk. */
  add(chunk: Buffer): Frame<Message> | undefined {
    const [before, chunks] = [this.#length, this.#chunks];
    this.#length += chunk.length;
    const head =
      before === 0 ? chunk : Buffer.concat([...chunks.slice(0, HEAD_BYTES), chunk], HEAD_BYTES);
    const jsonEnd = this.#length < HEAD_BYTES ? Infinity : HEAD_BYTES + head.readUInt32LE(0);
    if (this.#length < jsonEnd || this.#length < jsonEnd + head.readUIntLE(4, 6)) {
      chunks.push(Buffer.from(chunk));
      return undefined;
    }
    const whole = before === 0 ? chunk : Buffer.concat([...chunks, chunk]);
    [this.#chunks, this.#length] = [[], 0];
    return {
      message: JSON.parse(whole.toString('utf8', HEAD_BYTES, jsonEnd)) as Message,
      bytes: new Uint8Array(whole.subarray(jsonEnd)),
    };
  }
}
