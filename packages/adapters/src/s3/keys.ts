// Maps between key segments and file names, and recognizes temp names.
//
// A key may have a segment that is empty, `.` or `..`, which as a file name would allow path
// traversal. Such a segment is shown as a full-width substitute, as in rclone: the key `a/../b` has
// the path `a/．．/b`.
import { isCommitTempName, isTempName, type ObjectNode } from '@treeport/fs';

const SUBSTITUTES = new Map([
  ['', '／'],
  ['.', '．'],
  ['..', '．．'],
]);
const ORIGINALS = new Map([...SUBSTITUTES].map(([segment, substitute]) => [substitute, segment]));

/** Prefixed to a segment that already looks like a substitute, to keep the mapping one-to-one. */
const ESCAPE = '‛';
const LOOKS_LIKE_SUBSTITUTE = /^‛*(?:／|．|．．)$/;

/** Appended to the name of the object `a` when the directory `a/` exists too, and shadows it. */
export const FILE_SUFFIX = ' (file)';

/** Returns the file name for one segment of a key. */
export function segmentToName(segment: string): string {
  return (
    SUBSTITUTES.get(segment) ?? (LOOKS_LIKE_SUBSTITUTE.test(segment) ? ESCAPE + segment : segment)
  );
}

/** The inverse of `segmentToName`. */
export function nameToSegment(name: string): string {
  return (
    ORIGINALS.get(name) ?? (LOOKS_LIKE_SUBSTITUTE.test(name) ? name.slice(ESCAPE.length) : name)
  );
}

/** URL-encodes a key but keeps its slashes, as `CopySource` requires. */
export function encodeKey(key: string): string {
  return key.split('/').map(encodeURIComponent).join('/');
}

/**
 * Returns the extension of a `.treeport-*` temp name, or undefined for any other name. A commit
 * uses `kept` for what may be the only copy of a file.
 */
export function tempKindOf(name: string): 'tmp' | 'kept' | undefined {
  if (isTempName(name)) return 'tmp';
  return isCommitTempName(name) ? 'kept' : undefined;
}

/** Whether the entry, or any of its ancestors below the root, has a temp name. */
export function isInTempPath({
  directory,
  name,
}: {
  directory?: ObjectNode;
  name: string;
}): boolean {
  if (!directory) return false;
  if (tempKindOf(name)) return true;
  return isInTempPath({ directory: directory.parent, name: directory.name });
}
