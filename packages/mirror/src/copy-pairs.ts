// Decides where each source goes. The contents of a single directory go into the destination. A
// file, and each of several sources, goes where `cp` would put it.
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
  type Endpoint,
  type Task,
} from '@treeport/fs';
import { rootError } from '@treeport/tree';
import { isSameEntry } from './guard/identity.ts';
import { traceResolution } from './guard/path-trace.ts';
import type { CopyPair, MirrorEndpoints } from './model/settings.ts';

/** A path that ends in `/`, `.` or `..` names a directory, even one that does not exist yet. */
const DIRECTORY_SUFFIX = /(?:^|\/)\.{0,2}$/;

/**
 * Returns one pair for each source. Throws if the sources would overwrite themselves or each other.
 */
export function* copyPairsOf(
  endpoints: MirrorEndpoints,
  sources: readonly string[],
  destination: string,
): Task<CopyPair[]> {
  if (sources.length === 1) {
    const source = sources[0]!;
    if (!(yield* isFile(endpoints.source, source))) return [{ source, destination }];
    const stat = yield* attempt(endpoints.destination.io.stat(destination));
    const isDirectory = failed(stat)
      ? DIRECTORY_SUFFIX.test(destination)
      : stat.type === 'directory';
    const target = isDirectory ? joinPath(destination, baseName(source)) : destination;
    return [yield* filePair(endpoints, source, target)];
  }

  const stat = yield* attempt(endpoints.destination.io.stat(destination));
  if (!failed(stat) && stat.type !== 'directory')
    throw rootError(new FileSystemError('ENOTDIR', 'stat', destination), 'destination');
  checkDistinctNames(sources);
  const pairs: CopyPair[] = [];
  for (const source of sources) {
    const pairOf = (yield* isFile(endpoints.source, source)) ? filePair : directoryPair;
    pairs.push(yield* pairOf(endpoints, source, joinPath(destination, baseName(source))));
  }
  yield* checkNoSourceInOtherCopy(endpoints, sources, destination);
  return pairs;
}

/** False if the stat fails. `findRoots` reports that error later. */
function* isFile({ io }: Endpoint, path: string): Task<boolean> {
  const stat = yield* attempt(io.stat(path));
  return !failed(stat) && stat.type === 'file';
}

function* filePair(endpoints: MirrorEndpoints, source: string, target: string): Task<CopyPair> {
  const stat = yield* attempt(endpoints.destination.io.stat(target));
  const sourceStat = yield* endpoints.source.io.stat(source);
  const sourceFile = { endpoint: endpoints.source, path: source, stat: sourceStat };
  if (
    !failed(stat) &&
    (yield* isSameEntry(sourceFile, { endpoint: endpoints.destination, path: target, stat }))
  ) {
    const message = `The source '${source}' and the destination '${target}' are the same file`;
    throw new TreeportError('SAME_FILE', message);
  }
  const file = { sourceName: baseName(source), destinationName: baseName(target) };
  return { source: parentPath(source), destination: parentPath(target), file };
}

/**
 * The pair for one of several source directories. The user named only the parent of `target`, so
 * neither an illegal name nor a symlink there may redirect the copy out of the destination.
 */
function* directoryPair(
  { destination }: MirrorEndpoints,
  source: string,
  target: string,
): Task<CopyPair> {
  const targetError = (code: string, operation: string, reason: string) =>
    rootError(new FileSystemError(code, operation, target, { reason }), 'destination');
  const problem = filenameProblem(baseName(source), (yield* syntaxOf(destination)).limits);
  if (problem) throw targetError('EINVAL', 'mkdir', problem);
  const stat = yield* attempt(destination.io.lstat(target));
  if (failed(stat) || stat.type !== 'symlink') return { source, destination: target };
  const reason = 'it is a symlink. Remove it, or copy that source on its own';
  throw targetError('ENOTDIR', 'lstat', reason);
}

/** Each source needs a base name (`a/..` has none) that is not a case variant of another's. */
function checkDistinctNames(sources: readonly string[]): void {
  const byFoldedName = new Map<string, string>();
  for (const source of sources) {
    const name = baseName(source);
    const other = byFoldedName.get(foldName(name));
    const problem = !isEntryName(name)
      ? `Each of several sources is copied under its base name, and '${source}' has none`
      : other && `The copies of the sources '${other}' and '${source}' could overwrite each other`;
    if (problem)
      throw new TreeportError('INVALID_OPTIONS', `${problem}. Copy it in a run of its own`);
    byFoldedName.set(foldName(name), source);
  }
}

/**
 * Throws if one source's path resolves through the copy of another, as when `x` and `dst/x/sub` are
 * copied to `dst`. The `SourceGuard` of a pass protects only that pass's own source.
 */
function* checkNoSourceInOtherCopy(
  endpoints: MirrorEndpoints,
  sources: readonly string[],
  destination: string,
): Task {
  const endpoint = endpoints.destination;
  const realDestination = yield* futureRealPath(endpoint.io, destination);
  const byFoldedName = new Map(sources.map((source) => [foldName(baseName(source)), source]));
  for (const source of sources) {
    for (const component of yield* traceResolution(endpoints.source, source)) {
      const other = byFoldedName.get(foldName(baseName(component.path)));
      if (other === undefined || other === source) continue;
      const path = joinPath(realDestination, baseName(other));
      const stat = yield* attempt(endpoint.io.lstat(path));
      if (failed(stat) || !(yield* isSameEntry(component, { endpoint, path, stat }))) continue;
      const message = `The source '${source}' lies at or in '${path}', which the copy of '${other}' could change`;
      throw new TreeportError('SOURCE_IN_DESTINATION', message);
    }
  }
}
