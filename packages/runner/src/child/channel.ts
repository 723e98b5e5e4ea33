import { throwErrno } from '@treeport/fs';
import { FrameReader, piecesOf, type Frame, type Reply, type Request } from '../protocol.ts';
import { real, writeAll } from './real-fs.ts';

const CHUNK_BYTES = 256 * 1024;

/** The program's end of the channel. Every call waits for its answer, so calls keep their order. */
export class Channel {
  readonly #fd: number;
  readonly #reader = new FrameReader<Reply>();
  readonly #chunk = Buffer.allocUnsafeSlow(CHUNK_BYTES);

  constructor(fd: number) {
    this.#fd = fd;
  }

  ask(request: Request, given?: Uint8Array): { value: unknown; bytes: Uint8Array } {
    const { message, bytes } = this.#exchange(piecesOf(request, given));
    return 'code' in message
      ? throwErrno(message.code, message.reason)
      : { value: message.value, bytes };
  }

  #exchange(pieces: readonly Uint8Array[]): Frame<Reply> {
    try {
      for (const piece of pieces) writeAll(this.#fd, piece);
      for (let count; (count = this.#read()) > 0;) {
        const frame = this.#reader.add(this.#chunk.subarray(0, count));
        if (frame) return frame;
      }
    } catch {
      // As at the end of the channel.
    }
    // The command is gone, and with it the files. No handler of the program's could do any good.
    process.kill(process.pid, 'SIGKILL');
    return throwErrno('EIO');
  }

  #read(): number {
    for (;;) {
      try {
        return real.readSync(this.#fd, this.#chunk, 0, CHUNK_BYTES, null);
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== 'EINTR') throw error;
      }
    }
  }
}
