// Feeds the read set from the overlay's calls: the files that are read, the symlinks that a path
// resolution follows, and the names that it finds missing.
import { conflictReasonOf, isRacyAt, readIfUnchanged } from '@treeport/changeset';
import {
  attempt,
  digestOf,
  failed,
  isContentRef,
  joinPath,
  readContent,
  type FollowedLink,
  type Lookup,
  type ResolutionEvent,
  type ResolutionPoint,
  type ResolvedPath,
  type Stat,
  type Task,
} from '@treeport/fs';
import { hasCoarseTimestamps } from '../base/volumes.ts';
import type { Dentry, Inode } from '../layer/inode.ts';
import type { UpperLayer } from '../layer/upper-layer.ts';
import { MAX_DIGESTED_BYTES } from '../read-set/file-versions.ts';
import type { OverlayContext } from './session.ts';

/**
 * Adds the symlinks and the missing name of a read's path resolution to the read set. A `stat` adds
 * nothing; a failed one only drops the entries whose deletion it has now revealed.
 */
export function recordLookup(layer: UpperLayer, { purpose, links, missing }: Lookup<Dentry>): void {
  if (purpose === 'stat') {
    const path = missing && basePathOf(layer, { ...missing, rest: '' });
    if (path !== undefined) layer.readSet.recordFailedStat(path);
    return;
  }
  for (const link of links ?? []) recordSymlinkRead(layer, link);
  if (missing) recordMissing(layer, missing);
}

/**
 * Marks a change's target as redirected, which is a conflict, if the change follows a symlink that
 * an earlier read of the same path did not follow.
 */
export function markIfRedirected(layer: UpperLayer, resolved: ResolvedPath<Dentry>): void {
  const retargeted = resolved.links?.map((link) => checkSymlinkRetargeted(layer, link));
  if (retargeted?.includes(true)) markRedirected(layer, resolved);
}

/**
 * Like `recordLookup` and `markIfRedirected`, for one step of a path resolution that a sandbox on
 * this overlay made. `resolved` is the event's path. Returns true for a retargeted `'write-link'`.
 */
export function recordResolutionEvent(
  layer: UpperLayer,
  resolved: ResolvedPath<Dentry>,
  { kind, rest }: ResolutionEvent,
): boolean {
  const { directory, name, node } = resolved;
  const link = node && { directory, name, rest, link: node };
  if (kind === 'write-link') return link !== undefined && checkSymlinkRetargeted(layer, link);
  if (kind === 'redirected') markRedirected(layer, resolved);
  if (kind === 'read-link' && link) recordSymlinkRead(layer, link);
  // If the entry exists here, the sandbox hides it, and it must not be recorded as missing.
  if (kind === 'missing' && !node) recordMissing(layer, { directory, name, rest });
  return false;
}

function recordMissing(layer: UpperLayer, missing: ResolutionPoint<Dentry>): void {
  const path = basePathOf(layer, missing);
  if (path !== undefined) layer.readSet.recordMissing(path);
}

function recordSymlinkRead(layer: UpperLayer, { link, ...from }: FollowedLink<Dentry>): void {
  const path = link.isDirty ? undefined : basePathOf(layer, from);
  if (path !== undefined) layer.readSet.record({ path, stat: statInBase(link) });
}

/**
 * Returns whether an earlier read of the same path observed something other than this symlink. If
 * so, it lets the next read replace that read-set entry.
 */
function checkSymlinkRetargeted(
  layer: UpperLayer,
  { link, ...from }: FollowedLink<Dentry>,
): boolean {
  const path = link.isDirty ? undefined : basePathOf(layer, from);
  const entry = path === undefined ? undefined : layer.readSet.get(path);
  if (!entry || (entry.observed && !conflictReasonOf(entry.observed.stat, statInBase(link))))
    return false;
  // The conflict is reported at the symlink's target, so a discard there would not reset this
  // entry.
  layer.readSet.makeReplaceable(path!);
  return true;
}

/** Returns a symlink's stat in the base. `inode.stat` may show a change to another hard link. */
function statInBase({ inode }: Dentry): Stat {
  return inode.origin!.stat;
}

function markRedirected(layer: UpperLayer, { directory, name, node }: ResolvedPath<Dentry>): void {
  const target = node?.basePath ?? basePathOf(layer, { directory, name, rest: '' });
  if (target !== undefined) layer.redirected.add(target);
}

/**
 * Returns the base path for a point in a path resolution, including the unresolved rest. Returns
 * undefined if a whiteout hides that path, or if the rest contains `..`.
 */
function basePathOf({ whiteouts }: UpperLayer, { directory, name, rest }: ResolutionPoint<Dentry>) {
  const names = [name, ...rest.split('/').filter((each) => each !== '' && each !== '.')];
  if (names.includes('..')) return undefined;
  let ancestor = directory;
  for (; ancestor.basePath === undefined; ancestor = ancestor.parent!) names.unshift(ancestor.name);
  const isHidden = whiteouts.has(joinPath(ancestor.basePath, names[0]!));
  return isHidden ? undefined : joinPath(ancestor.basePath, names.join('/'));
}

/** Reads a whole file and records the read, with a digest if it is a small file of the base. */
export function* readAndRecord(
  layer: UpperLayer,
  context: OverlayContext,
  inode: Inode,
): Task<Uint8Array> {
  const isRacy = isRacyAt(context.clock.now(), inode.origin?.stat ?? inode.stat);
  const bytes = yield* readBytes(layer, context, inode);
  const isDigested =
    !inode.content && inode.stat.type === 'file' && bytes.length <= MAX_DIGESTED_BYTES;
  layer.recordRead(inode, isDigested ? { digest: digestOf(bytes), isRacy } : undefined);
  return bytes;
}

/**
 * Call before overwriting, deleting or copying a file. Where timestamps are coarse (FAT: 2 s), an
 * outside edit may leave the mtime unchanged. So this hashes a small, recently changed base file
 * now, for the commit to compare.
 */
export function* hashIfRacy(
  layer: UpperLayer,
  context: OverlayContext,
  { inode, parent }: Dentry,
): Task {
  const { origin, isDirty, stat } = inode;
  if (
    isDirty ||
    stat.type !== 'file' ||
    stat.etag ||
    !hasCoarseTimestamps(parent!.capabilities ?? {})
  )
    return;
  if (stat.size > MAX_DIGESTED_BYTES || !isRacyAt(context.clock.now(), stat)) return;
  const bytes = yield* attempt(readBytes(layer, context, inode));
  if (!failed(bytes))
    layer.readSet.versions.setDigest(origin!, { digest: digestOf(bytes), isRacy: true });
}

/** Reads a file's bytes, which may be on any endpoint. A stale lazy copy fails with `ESTALE`. */
function readBytes(layer: UpperLayer, { serial }: OverlayContext, inode: Inode): Task<Uint8Array> {
  const content = inode.content ?? layer.contentOf(inode);
  const reading = readContent(layer.endpoints, content);
  return serial.guardRead(
    inode.content && isContentRef(content)
      ? readIfUnchanged(layer.endpoints, layer.readSet.versions.refreshed(content), reading)
      : reading,
  );
}
