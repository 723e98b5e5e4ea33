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

/** The command's file system, as tasks that never have to wait. */
export function createRemoteTaskFs(channel: Channel): RemoteTaskFs {
  function forwardAll(names: readonly string[], file?: number): object {
    const forward = (name: string) =>
      function* (...args: unknown[]): Task<unknown> {
        // JSON would make null of an argument that was left out.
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

/** The program's end of the channel. Every call waits for its answer, so calls keep their order. */
export class Channel {
  readonly #fd: number;
  readonly #reader = new FrameReader<ServerReply>();
  readonly #chunk = Buffer.allocUnsafeSlow(CHUNK_BYTES);

  constructor(fd: number) {
    this.#fd = fd;
  }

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
      // As at the end of the channel.
    }
    // The command is gone, and with it the files. No handler of the program's could do any good.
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
