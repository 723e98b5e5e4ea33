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
 * A browser's `FileSystemDirectoryHandle` as a file system: the origin's private storage, or a folder
 * that the user picked. It keeps no modes, times or links, and has no `sync`.
 *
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
