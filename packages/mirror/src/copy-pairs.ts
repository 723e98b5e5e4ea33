// Where each source goes. One directory gives its contents; a file, and each of several sources, is
// placed as `cp` places it.
import {
  attempt,
  baseName,
  failed,
  filenameProblem,
  FileSystemError,
  foldName,
  futureRealPath,
  isEntryName,
  joinPath,
  parentPath,
  syntaxOf,
  TreeportError,
  type Task,
} from '@treeport/fs';
import { rootError } from '@treeport/tree';
import { isSameEntry } from './guard/identity.ts';
import { traceResolution } from './guard/path-trace.ts';
import type { MirrorEndpoints } from './model/settings.ts';

/** One run from a directory to a directory. */
export interface CopyPair {
  readonly source: string;
  readonly destination: string;
  /** Given where the run is for a single file, with its name on each side. */
  readonly file?: { readonly from: string; readonly to: string };
}

export function* copyPairsOf(
  sides: MirrorEndpoints,
  sources: readonly string[],
  destination: string,
): Task<CopyPair[]> {
  const [only] = sources;
  if (sources.length === 1) {
    if (!(yield* isFile(sides, only!))) return [{ source: only!, destination }];
    const found = yield* attempt(sides.destination.io.stat(destination));
    const isInto = failed(found)
      ? /(?:^|\/)\.{0,2}$/.test(destination)
      : found.type === 'directory';
    return [
      yield* fileLeg(sides, only!, isInto ? joinPath(destination, baseName(only!)) : destination),
    ];
  }

  const found = yield* attempt(sides.destination.io.stat(destination));
  if (!failed(found) && found.type !== 'directory')
    throw rootError(new FileSystemError('ENOTDIR', 'stat', destination), 'destination');
  refuseTwins(sources);
  const legs: CopyPair[] = [];
  for (const source of sources) {
    const place = joinPath(destination, baseName(source));
    if (yield* isFile(sides, source)) legs.push(yield* fileLeg(sides, source, place));
    else legs.push(yield* directoryLeg(sides, source, place));
  }
  yield* refuseOverlap(sides, sources, destination);
  return legs;
}

/** Whatever else is wrong with a source is found when its root is looked for. */
function* isFile({ source }: MirrorEndpoints, path: string): Task<boolean> {
  const stat = yield* attempt(source.io.stat(path));
  return !failed(stat) && stat.type === 'file';
}

function* fileLeg(sides: MirrorEndpoints, source: string, place: string): Task<CopyPair> {
  const stat = yield* attempt(sides.destination.io.stat(place));
  const from = { side: sides.source, path: source, stat: yield* sides.source.io.stat(source) };
  if (!failed(stat) && (yield* isSameEntry(from, { side: sides.destination, path: place, stat }))) {
    throw new TreeportError(
      'SAME_FILE',
      `The source '${source}' and the destination '${place}' are the same file`,
    );
  }
  const file = { from: baseName(source), to: baseName(place) };
  return { source: parentPath(source), destination: parentPath(place), file };
}

/** The user named the destination, but not this place in it, so neither name nor link may lead away. */
function* directoryLeg(
  { destination }: MirrorEndpoints,
  source: string,
  place: string,
): Task<CopyPair> {
  const objection = filenameProblem(baseName(source), (yield* syntaxOf(destination)).limits);
  if (objection)
    throw rootError(
      new FileSystemError('EINVAL', 'mkdir', place, { reason: objection }),
      'destination',
    );
  const found = yield* attempt(destination.io.lstat(place));
  if (failed(found) || found.type !== 'symlink') return { source, destination: place };
  const reason = 'it is a link. Remove it, or copy that source on its own';
  throw rootError(new FileSystemError('ENOTDIR', 'lstat', place, { reason }), 'destination');
}

function refuseTwins(sources: readonly string[]): void {
  const byName = new Map<string, string>();
  for (const source of sources) {
    const name = baseName(source);
    const twin = byName.get(foldName(name));
    const fault = !isEntryName(name)
      ? `Of several sources each is placed under its name, and '${source}' has none`
      : twin && `The sources '${twin}' and '${source}' could land on each other`;
    if (fault) throw new TreeportError('INVALID_OPTIONS', `${fault}. Copy it in a run of its own`);
    byName.set(foldName(name), source);
  }
}

/** Each run guards its own source. This guards it from the others. */
function* refuseOverlap(
  sides: MirrorEndpoints,
  sources: readonly string[],
  destination: string,
): Task {
  const top = yield* futureRealPath(sides.destination.io, destination);
  const places = new Map(sources.map((source) => [foldName(baseName(source)), source]));
  for (const source of sources) {
    for (const spot of yield* traceResolution(sides.source, source)) {
      const other = places.get(foldName(baseName(spot.path)));
      if (other === undefined || other === source) continue;
      const place = joinPath(top, baseName(other));
      const stat = yield* attempt(sides.destination.io.lstat(place));
      if (
        failed(stat) ||
        !(yield* isSameEntry(spot, { side: sides.destination, path: place, stat }))
      )
        continue;
      const message = `The source '${source}' lies at or in '${place}', which the copy of '${other}' could change`;
      throw new TreeportError('SOURCE_IN_DESTINATION', message);
    }
  }
}
