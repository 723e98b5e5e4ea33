// Creates and writes files through the File System API. It adds exclusive creation, cleanup after a
// failed write, and workarounds for Safari.
import { throwErrno, type ObjectHandle } from '@treeport/fs';
import {
  findHandle,
  translateErrors,
  type OpfsDirectoryHandle,
  type OpfsFileHandle,
  type OpfsWritable,
} from './file-system-api.ts';

type WebLocks = { request<T>(name: string, work: () => Promise<T>): Promise<T> };

/**
 * Runs `create`, or fails with `EEXIST` if the name exists. The API has no `O_EXCL`, so a Web Lock,
 * where available, makes the check and the creation atomic across tabs and workers.
 */
export function createExclusively<T>(
  directory: OpfsDirectoryHandle,
  name: string,
  create: () => Promise<T>,
) {
  async function createIfMissing(): Promise<T> {
    if (await findHandle(directory, name)) throwErrno('EEXIST');
    return translateErrors(create());
  }

  const { locks } = (globalThis as { navigator?: { locks?: WebLocks } }).navigator ?? {};
  return locks ? locks.request(`treeport:${name}`, createIfMissing) : createIfMissing();
}

interface OpfsWriter extends ObjectHandle {
  write(data: Uint8Array | Blob): Promise<void>;
  close(): Promise<void>;
}

/**
 * Opens a file for writing, and creates it unless `existing` is its handle. A failed write leaves
 * no trace: an existing file keeps its content, and a new one is removed.
 */
export async function openWriter(
  directory: OpfsDirectoryHandle,
  name: string,
  { existing, exclusive }: { existing: OpfsFileHandle | undefined; exclusive: boolean },
): Promise<OpfsWriter> {
  const create = () => directory.getFileHandle(name, { create: true });
  const file =
    existing ??
    (await (exclusive ? createExclusively(directory, name, create) : translateErrors(create())));
  let writable: OpfsWritable | undefined = undefined;
  let failure: Error | undefined;

  /** Runs one step of the write. After a failure it cleans up, and all later steps fail too. */
  async function abortOnError<T>(start: () => Promise<T>): Promise<T> {
    if (failure) throw failure;
    try {
      return await translateErrors(start());
    } catch (error) {
      failure = error as Error;
      await writable?.abort().catch(() => {});
      if (!existing) await removeIfEmpty(directory, name, file).catch(() => {});
      throw error;
    }
  }

  const stream = (writable = await abortOnError(() => openWritable(file)));
  return {
    write: (data) => abortOnError(() => stream.write(withOwnBuffer(data))),
    close: () => abortOnError(() => stream.close()),
  };
}

async function openWritable(file: OpfsFileHandle): Promise<OpfsWritable> {
  if (file.createWritable) return file.createWritable();
  throwErrno('ENOTSUP', 'this browser cannot write files, since it has no createWritable');
}

/** Copies a partial view, because Safari 26 would write its whole `ArrayBuffer`. */
function withOwnBuffer(data: Uint8Array | Blob): Uint8Array | Blob {
  const isPartial = ArrayBuffer.isView(data) && data.byteLength !== data.buffer.byteLength;
  return isPartial ? new Uint8Array(data) : data;
}

/** Removes a file that this writer created, unless another writer has filled it since. */
async function removeIfEmpty(directory: OpfsDirectoryHandle, name: string, file: OpfsFileHandle) {
  if ((await file.getFile()).size === 0) await directory.removeEntry(name);
}
