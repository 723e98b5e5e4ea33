import type { Task, TaskOpenFile } from '@treeport/fs';
import type { Quota, QuotaCost } from './quota.ts';

/** Runs a write through a handle under the quota. Its cost is asked for when it is about to start. */
type Charge = (cost: () => QuotaCost, write: Task) => Task;

/** An open file whose growth is charged to a quota, and which keeps its room until it is closed. */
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

/** What was counted is what gets written, whatever the caller does with its buffer meanwhile. */
export function copyBytes(bytes: Uint8Array): Uint8Array {
  return new Uint8Array(bytes);
}
