// `opfsFs`: a file system on a directory handle of the browser's File System API.
//
// `objectStoreFs` resolves paths and applies the POSIX rules, and `HandleStore` makes the browser
// calls. The API lacks three things that the port needs. Exclusive creation is emulated with Web
// Locks (write.ts), entry ids are derived from paths (handle-store.ts), and a directory is renamed
// file by file. A failed write never damages the existing file.
import {
  describeValue,
  isPromise,
  objectStoreFs,
  TreeportError,
  type FileSystem,
} from '@treeport/fs';
import type { OpfsDirectoryHandle } from './file-system-api.ts';
import { HandleStore } from './handle-store.ts';

/**
 * Creates a file system whose `/` is a `FileSystemDirectoryHandle`: the origin private file system,
 * or a directory that the user picked. It stores no modes, symlinks or hard links, cannot set
 * times, and has no `sync`.
 *
 * @throws `TreeportError` with the code `INVALID_OPTIONS` if the argument is not a directory
 * handle.
 * @example
 * const fs = opfsFs(await navigator.storage.getDirectory());
 */
export function opfsFs(directoryHandle: { readonly kind: 'directory' }): FileSystem {
  const handle = directoryHandle as OpfsDirectoryHandle;
  if (typeof handle?.getDirectoryHandle === 'function')
    return objectStoreFs(new HandleStore(handle));
  const received = isPromise(handle) ? 'a promise; await it' : describeValue(handle);
  const message = `opfsFs: give a FileSystemDirectoryHandle, but got ${received}`;
  throw new TreeportError('INVALID_OPTIONS', message);
}
