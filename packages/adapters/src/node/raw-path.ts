import { encodeName, hasRawBytes } from '@treeport/fs';

/** A path as `node:fs` takes it, with the bytes that are not UTF-8 put back. */
export function rawPath(path: string): string | Buffer {
  return hasRawBytes(path) ? Buffer.from(encodeName(path)) : path;
}
