// Applies the quota to writes through an open file.
import type { Task, TaskOpenFile } from '@treeport/fs';
import type { Quota, QuotaCost } from './quota.ts';

/** Runs a handle's write under the quota. `cost` is evaluated just before the write starts. */
type Charge = (cost: () => QuotaCost, write: Task) => Task;

/** Wraps an open file so that its growth is charged, and its bytes count until it is closed. */
export function countedFile<
  File extends Pick<TaskOpenFile, 'write' | 'close'> & Partial<TaskOpenFile>,
>(file: File, { id, size }: { id: string; size: number }, quota: Quota, charge: Charge): File {
  const record = quota.opened(id, size);

  function* resize(sizeAfter: (size: number) => number, write: Task): Task {
    const cost = () => {
      const atWorst = { bytes: sizeAfter(record.size), entries: 0 };
      return { bytes: atWorst.bytes - record.size, entries: 0, atWorst };
    };
    yield* charge(cost, write);
    record.size = sizeAfter(record.size);
  }

  return {
    ...file,
    write(callerBytes, position) {
      const bytes = copyBytes(callerBytes);
      const end = bytes.length && position + bytes.length;
      return resize((size) => Math.max(size, end), file.write(bytes, position));
    },
    append(callerBytes) {
      const bytes = copyBytes(callerBytes);
      return resize((size) => size + bytes.length, file.append!(bytes));
    },
    truncate: (size) => resize(() => size, file.truncate!(size)),
    *close() {
      try {
        yield* file.close();
      } finally {
        quota.closed(id, record);
      }
    },
  };
}

/** Copies the caller's buffer, so that the bytes written are the bytes that were charged for. */
export function copyBytes(bytes: Uint8Array): Uint8Array {
  return new Uint8Array(bytes);
}
