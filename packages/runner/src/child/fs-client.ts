// The program's end of the channel: a file system whose calls are executed by the parent process.
import {
  OPERATION_TABLE,
  OPERATIONS,
  throwErrno,
  type Task,
  type TaskFs,
  type TaskOpenFile,
} from '@treeport/fs';
import {
  encodeFrame,
  FrameReader,
  type ChildRequest,
  type Frame,
  type ServerReply,
} from '../protocol.ts';
import { realFs, writeAll } from './real-fs.ts';

export type RemoteTaskFs = Required<Omit<TaskFs, 'open' | 'copyFrom'>>;

/**
 * Returns the parent process's file system. Each call blocks on the channel, so no task ever
 * yields. Methods that transfer file data send it as the frame's payload; the rest are forwarded as
 * is.
 */
export function createRemoteTaskFs(channel: Channel): RemoteTaskFs {
  function forwardAll(names: readonly string[], file?: number): object {
    const forward = (name: string) =>
      function* (...args: unknown[]): Task<unknown> {
        // Drop omitted arguments, which JSON would turn into `null`.
        return channel.call({ name, file, args: args.filter((arg) => arg !== undefined) }).value;
      };
    return Object.fromEntries(names.map((name) => [name, forward(name)]));
  }

  function remoteFile(file: number): TaskOpenFile {
    return {
      ...(forwardAll(Object.keys(OPERATION_TABLE.openFile.opens!), file) as TaskOpenFile),
      *read(buffer, position) {
        const { bytes } = channel.call({ name: 'read', file, args: [buffer.length, position] });
        buffer.set(bytes);
        return bytes.length;
      },
      *write(bytes, position) {
        channel.call({ name: 'write', file, args: [null, position] }, bytes);
      },
      *append(bytes) {
        channel.call({ name: 'append', file, args: [null] }, bytes);
      },
    };
  }

  return {
    ...(forwardAll(
      OPERATIONS.filter((name) => name !== 'open' && name !== 'copyFrom'),
    ) as RemoteTaskFs),
    *readFile(path) {
      return channel.call({ name: 'readFile', args: [path] }).bytes;
    },
    *writeFile(path, data, options = {}) {
      const bytes = typeof data === 'string' ? Buffer.from(data) : data;
      channel.call({ name: 'writeFile', args: [path, null, options] }, bytes);
    },
    *openFile(path, options = {}) {
      return remoteFile(channel.call({ name: 'openFile', args: [path, options] }).value as number);
    },
  };
}

const CHUNK_BYTES = 256 * 1024;

/** A synchronous RPC client. Each call blocks until its reply arrives, so calls stay in order. */
export class Channel {
  readonly #fd: number;
  readonly #reader = new FrameReader<ServerReply>();
  readonly #chunk = Buffer.allocUnsafeSlow(CHUNK_BYTES);

  constructor(fd: number) {
    this.#fd = fd;
  }

  /**
   * Sends a request, and returns the reply's value and payload. Throws if the reply is an errno.
   */
  call(request: ChildRequest, payload?: Uint8Array): { value: unknown; bytes: Uint8Array } {
    const { message, bytes } = this.#exchange(encodeFrame(request, payload));
    return 'code' in message
      ? throwErrno(message.code, message.reason)
      : { value: message.value, bytes };
  }

  #exchange(chunks: readonly Uint8Array[]): Frame<ServerReply> {
    try {
      for (const chunk of chunks) writeAll(this.#fd, chunk);
      for (let count; (count = this.#read()) > 0;) {
        const frame = this.#reader.add(this.#chunk.subarray(0, count));
        if (frame) return frame;
      }
    } catch {
      // A broken pipe is handled like end of file, below.
    }
    // The parent process has exited, and the overlay with it. Use SIGKILL, since the program's exit
    // handlers would have no file system to work with.
    process.kill(process.pid, 'SIGKILL');
    return throwErrno('EIO');
  }

  #read(): number {
    for (;;) {
      try {
        return realFs.readSync(this.#fd, this.#chunk, 0, CHUNK_BYTES, null);
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== 'EINTR') throw error;
      }
    }
  }
}
