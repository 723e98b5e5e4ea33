// Between the segments of a key and the names of the port. A key may hold an empty segment, `.` or
// `..`, which as a name would lead elsewhere. Each is shown as its full-width twin, as rclone does.
import { isCommitTempName, isTempName, type ObjectNode } from '@treeport/fs';

const TWINS = new Map([
  ['', '／'],
  ['.', '．'],
  ['..', '．．'],
]);
const ORIGINALS = new Map([...TWINS].map(([segment, twin]) => [twin, segment]));

/** A segment that looks like a twin gets one more of these in front, so no two share a name. */
const QUOTE = '‛';
const LIKE_A_TWIN = /^‛*(?:／|．|．．)$/;

/** Ends the name of a file whose key is a folder too. */
export const FILE_SUFFIX = ' (file)';

export function nameOf(segment: string): string {
  return TWINS.get(segment) ?? (LIKE_A_TWIN.test(segment) ? QUOTE + segment : segment);
}

export function segmentOf(name: string): string {
  return ORIGINALS.get(name) ?? (LIKE_A_TWIN.test(name) ? name.slice(QUOTE.length) : name);
}

/** Keeps the slashes, as a copy's source must. */
export function encodeKey(key: string): string {
  return key.split('/').map(encodeURIComponent).join('/');
}

/** The extension of one of treeport's temporary names. Undefined for any other name. */
export function temporaryKindOf(name: string): 'tmp' | 'kept' | undefined {
  if (isTempName(name)) return 'tmp';
  return isCommitTempName(name) ? 'kept' : undefined;
}

/** Whether the entry, or a directory between it and the root, has a temporary name. */
export function isTemporary({
  directory,
  name,
}: {
  directory?: ObjectNode;
  name: string;
}): boolean {
  if (!directory) return false;
  if (temporaryKindOf(name)) return true;
  return isTemporary({ directory: directory.parent, name: directory.name });
}
