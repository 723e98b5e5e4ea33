import { throwErrno, type ObjectHandle } from '@treeport/fs';
import {
  findHandle,
  translated,
  type DirectoryHandle,
  type FileHandle,
  type Writable,
} from './file-system-api.ts';

type Locks = { request<T>(name: string, work: () => Promise<T>): Promise<T> };

/** The API cannot create exclusively. A lock makes up for that, among all tabs and workers. */
export function createAlone<T>(directory: DirectoryHandle, name: string, create: () => Promise<T>) {
  async function ifVacant(): Promise<T> {
    if (await findHandle(directory, name)) throwErrno('EEXIST');
    return translated(create());
  }

  const { locks } = (globalThis as { navigator?: { locks?: Locks } }).navigator ?? {};
  return locks ? locks.request(`treeport:${name}`, ifVacant) : ifVacant();
}

export interface Writing extends ObjectHandle {
  write(data: Uint8Array | Blob): Promise<void>;
  close(): Promise<void>;
}

/** Nothing of a failed write stays: an old file keeps its bytes, and a new one is removed. */
export async function startWriting(
  directory: DirectoryHandle,
  name: string,
  { old, exclusive }: { old: FileHandle | undefined; exclusive: boolean },
): Promise<Writing> {
  const create = () => directory.getFileHandle(name, { create: true });
  const file =
    old ?? (await (exclusive ? createAlone(directory, name, create) : translated(create())));
  let writable: Writable | undefined = undefined;
  let failure: Error | undefined;

  async function guarded<T>(start: () => Promise<T>): Promise<T> {
    if (failure) throw failure;
    try {
      return await translated(start());
    } catch (error) {
      failure = error as Error;
      await writable?.abort().catch(() => {});
      if (!old) await removeIfEmpty(directory, name, file).catch(() => {});
      throw error;
    }
  }

  const stream = (writable = await guarded(() => openWritable(file)));
  return {
    write: (data) => guarded(() => stream.write(withOwnBuffer(data))),
    close: () => guarded(() => stream.close()),
  };
}

async function openWritable(file: FileHandle): Promise<Writable> {
  if (file.createWritable) return file.createWritable();
  throwErrno('ENOTSUP', 'this browser cannot write files, since it has no createWritable');
}

/** Safari 26 writes the whole `ArrayBuffer` of a view, so a partial view is copied. */
function withOwnBuffer(data: Uint8Array | Blob): Uint8Array | Blob {
  const isPartial = ArrayBuffer.isView(data) && data.byteLength !== data.buffer.byteLength;
  return isPartial ? new Uint8Array(data) : data;
}

/** Another writer may have filled it meanwhile. */
async function removeIfEmpty(directory: DirectoryHandle, name: string, file: FileHandle) {
  if ((await file.getFile()).size === 0) await directory.removeEntry(name);
}
