// Between the segments of a key and the names of the port. A key may hold an empty segment, `.` or
// `..`, which as a name would lead elsewhere. Each is shown as its full-width twin, as rclone does.
import { isCommitTempName, isTempName, type ObjectNode } from '@treeport/fs';

const SUBSTITUTES = new Map([
  ['', '／'],
  ['.', '．'],
  ['..', '．．'],
]);
const ORIGINALS = new Map([...SUBSTITUTES].map(([segment, substitute]) => [substitute, segment]));

/** A segment that looks like a twin gets one more of these in front, so no two share a name. */
const ESCAPE = '‛';
const LOOKS_LIKE_SUBSTITUTE = /^‛*(?:／|．|．．)$/;

/** Ends the name of a file whose key is a folder too. */
export const FILE_SUFFIX = ' (file)';

export function segmentToName(segment: string): string {
  return (
    SUBSTITUTES.get(segment) ?? (LOOKS_LIKE_SUBSTITUTE.test(segment) ? ESCAPE + segment : segment)
  );
}

export function nameToSegment(name: string): string {
  return (
    ORIGINALS.get(name) ?? (LOOKS_LIKE_SUBSTITUTE.test(name) ? name.slice(ESCAPE.length) : name)
  );
}

/** Keeps the slashes, as a copy's source must. */
export function encodeKey(key: string): string {
  return key.split('/').map(encodeURIComponent).join('/');
}

/** The extension of one of treeport's temporary names. Undefined for any other name. */
export function tempKindOf(name: string): 'tmp' | 'kept' | undefined {
  if (isTempName(name)) return 'tmp';
  return isCommitTempName(name) ? 'kept' : undefined;
}

/** Whether the entry, or a directory between it and the root, has a temporary name. */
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
