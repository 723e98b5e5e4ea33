// What the resolution of a path means for the read set: the links it followed and a missing name.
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
import { isCoarse } from '../base/volumes.ts';
import type { Inode, Name } from '../layer/inode.ts';
import type { Layer } from '../layer/upper-layer.ts';
import { MAX_DIGESTED_BYTES } from '../read-set/file-versions.ts';
import type { Lasting } from './session.ts';

/** Adds to the read set what a lookup met on its way. */
export function noteLookup(layer: Layer, { purpose, links, missing }: Lookup<Name>): void {
  if (purpose === 'stat') {
    const path = missing && basePathOf(layer, { ...missing, rest: '' });
    if (path !== undefined) layer.reads.noteFailedStat(path);
    return;
  }
  for (const link of links ?? []) noteLinkOfRead(layer, link);
  if (missing) noteMissing(layer, missing);
}

/** Marks the target of a change that follows a link which the read of the same path did not follow. */
export function noteChange(layer: Layer, place: ResolvedPath<Name>): void {
  const retargeted = place.links?.map((link) => noteLinkOfChange(layer, link));
  if (retargeted?.includes(true)) markRedirected(layer, place);
}

/** Does the same for one step of a wrapper's resolution. `place` is where the event's path leads. */
export function noteEvent(
  layer: Layer,
  place: ResolvedPath<Name>,
  { kind, rest }: ResolutionEvent,
): boolean {
  const { directory, name, node } = place;
  const link = node && { directory, name, rest, link: node };
  if (kind === 'write-link') return link !== undefined && noteLinkOfChange(layer, link);
  if (kind === 'redirected') markRedirected(layer, place);
  if (kind === 'read-link' && link) noteLinkOfRead(layer, link);
  // An entry that the wrapper did not find is one that it hides.
  if (kind === 'missing' && !node) noteMissing(layer, { directory, name, rest });
  return false;
}

function noteMissing(layer: Layer, missing: ResolutionPoint<Name>): void {
  const path = basePathOf(layer, missing);
  if (path !== undefined) layer.reads.noteMissing(path);
}

function noteLinkOfRead(layer: Layer, { link, ...from }: FollowedLink<Name>): void {
  const path = link.isHeld ? undefined : basePathOf(layer, from);
  if (path !== undefined) layer.reads.note({ path, stat: statInBase(link) });
}

/** Gives whether the read of the same path met something other than this link. */
function noteLinkOfChange(layer: Layer, { link, ...from }: FollowedLink<Name>): boolean {
  const path = link.isHeld ? undefined : basePathOf(layer, from);
  const read = path === undefined ? undefined : layer.reads.get(path);
  if (!read || (read.found && !conflictReasonOf(read.found.stat, statInBase(link)))) return false;
  // The conflict is kept at the link's target, and no discard there would reach this entry.
  layer.reads.makeReplaceable(path!);
  return true;
}

/** The link's own `stat` may show a pending change to another of its hard links. */
function statInBase({ inode }: Name): Stat {
  return inode.origin!.stat;
}

function markRedirected(layer: Layer, { directory, name, node }: ResolvedPath<Name>): void {
  const target = node?.basePath ?? basePathOf(layer, { directory, name, rest: '' });
  if (target !== undefined) layer.redirected.add(target);
}

/** The base's spelling of a path, unless the overlay's own changes hide the base there. */
function basePathOf({ taken }: Layer, { directory, name, rest }: ResolutionPoint<Name>) {
  const names = [name, ...rest.split('/').filter((each) => each !== '' && each !== '.')];
  if (names.includes('..')) return undefined;
  let above = directory;
  for (; above.basePath === undefined; above = above.parent!) names.unshift(above.name);
  const isHidden = taken.has(joinPath(above.basePath, names[0]!));
  return isHidden ? undefined : joinPath(above.basePath, names.join('/'));
}

// Reading a file of an overlay, and taking note of what a later commit then rests on.

export function* readWhole(layer: Layer, lasting: Lasting, inode: Inode): Task<Uint8Array> {
  const content = inode.content ?? layer.contentOf(inode);
  const isRacy = isRacyAt(lasting.clock.now(), inode.origin?.stat ?? inode.stat);
  const reading = readContent(layer.sides, content);
  const bytes = yield* inode.content && isContentRef(content)
    ? readIfUnchanged(layer.sides, layer.reads.versions.renewed(content), reading)
    : reading;
  lasting.serial.validate();
  const isDigested =
    !inode.content && inode.stat.type === 'file' && bytes.length <= MAX_DIGESTED_BYTES;
  layer.noteRead(inode, isDigested ? { digest: digestOf(bytes), isRacy } : undefined);
  return bytes;
}

/** Before a file's bytes are given up or copied. On a coarse drive, only they may show an edit yet to come. */
export function* witness(layer: Layer, lasting: Lasting, { inode, parent }: Name): Task {
  const { origin, isHeld, stat } = inode;
  if (isHeld || stat.type !== 'file' || stat.etag || !isCoarse(parent!.drive ?? {})) return;
  if (stat.size > MAX_DIGESTED_BYTES || !isRacyAt(lasting.clock.now(), stat)) return;
  const bytes = yield* attempt(readContent(layer.sides, layer.contentOf(inode)));
  lasting.serial.validate();
  if (!failed(bytes))
    layer.reads.versions.learnDigest(origin!, { digest: digestOf(bytes), isRacy: true });
}
