// Converts the port's paths for direct calls of `node:fs`.
import { encodeName, hasRawBytes } from '@treeport/fs';

/**
 * Returns the path unchanged, or as a `Buffer` if it has bytes that are not UTF-8. The port
 * represents those as lone surrogates: Latin-1 `café` is `'caf\udce9'`.
 */
export function rawPath(path: string): string | Buffer {
  return hasRawBytes(path) ? Buffer.from(encodeName(path)) : path;
}
