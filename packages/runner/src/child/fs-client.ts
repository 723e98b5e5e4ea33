import {
  OPERATION_TABLE,
  OPERATIONS,
  type Task,
  type TaskFs,
  type TaskOpenFile,
} from '@treeport/fs';
import type { Channel } from './channel.ts';

export type RemoteIo = Required<Omit<TaskFs, 'open' | 'copyFrom'>>;

/** The command's file system, as tasks that never have to wait. */
export function remoteIo(channel: Channel): RemoteIo {
  function forwarding(names: readonly string[], file?: number): object {
    const forward = (name: string) =>
      function* (...args: unknown[]): Task<unknown> {
        // JSON would make null of an argument that was left out.
        return channel.ask({ name, file, args: args.filter((arg) => arg !== undefined) }).value;
      };
    return Object.fromEntries(names.map((name) => [name, forward(name)]));
  }

  function fileNumbered(file: number): TaskOpenFile {
    return {
      ...(forwarding(Object.keys(OPERATION_TABLE.openFile.opens!), file) as TaskOpenFile),
      *read(buffer, position) {
        const { bytes } = channel.ask({ name: 'read', file, args: [buffer.length, position] });
        buffer.set(bytes);
        return bytes.length;
      },
      *write(bytes, position) {
        channel.ask({ name: 'write', file, args: [null, position] }, bytes);
      },
      *append(bytes) {
        channel.ask({ name: 'append', file, args: [null] }, bytes);
      },
    };
  }

  return {
    ...(forwarding(
      OPERATIONS.filter((name) => name !== 'open' && name !== 'copyFrom'),
    ) as RemoteIo),
    *readFile(path) {
      return channel.ask({ name: 'readFile', args: [path] }).bytes;
    },
    *writeFile(path, data, options = {}) {
      const bytes = typeof data === 'string' ? Buffer.from(data) : data;
      channel.ask({ name: 'writeFile', args: [path, null, options] }, bytes);
    },
    *openFile(path, options = {}) {
      return fileNumbered(channel.ask({ name: 'openFile', args: [path, options] }).value as number);
    },
  };
}
