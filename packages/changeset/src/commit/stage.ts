import {
  attempt,
  commitStateOf,
  compareText,
  failed,
  joinPath,
  parentPath,
  removeAll,
  requireOperation,
  type Endpoint,
  type Task,
} from '@treeport/fs';
import { withAncestors } from '../plan/ancestors.ts';
import {
  oldPathsOf,
  sourceOf,
  vacatedPathsOf,
  type CreateStep,
  type Plan,
  type SetAttrStep,
} from '../plan/plan.ts';
import type { CommitContext } from './context.ts';
import { createEntry, type ParentInfo } from './create-entry.ts';
import { DirectWrite } from './direct-write.ts';
import { pathOf, type TrackedEntry } from './entry-tracker.ts';
import { withUserPath } from './undo-stack.ts';

/** What staging leaves for the next phase. */
export interface StagingResult {
  /** The directories that had no need of a temporary name. */
  readonly createdInPlace: Set<CreateStep>;
  /** The modes that files get only when their directory has moved. */
  readonly deferredModes: Map<CreateStep, number>;
  /** The files that are not staged, but written when their turn comes. */
  readonly directWrites: Map<CreateStep, DirectWrite>;
  /** What a killed commit left, and this one clears at its end. */
  readonly staleLinks: readonly TrackedEntry[];
}

/**
 * Makes all that is new, and touches no file that is there. A file is written under a temporary name
 * in its own directory. A directory is made in its place, unless that is still taken.
 */
export function* stage(context: CommitContext): Task<StagingResult> {
  const { bound, tracker, ops, directories } = context;
  const vacated = vacatedPathsOf(bound.plan);
  const staleLinks = yield* prepareDirectories(context);
  const staged: StagingResult = {
    createdInPlace: new Set(),
    deferredModes: new Map(),
    directWrites: new Map(),
    staleLinks,
  };
  const creations = bound.plan.steps.filter((step) => step.kind === 'create');
  creations.sort(
    (a, b) => Number(!!a.hardLinkTo) - Number(!!b.hardLinkTo) || compareText(a.path, b.path),
  );

  function* createAt(step: CreateStep, path: string, parent: ParentInfo): Task {
    const entry = tracker.created(step.path);
    if (step.hardLinkTo !== undefined) {
      return yield* requireOperation(
        bound.endpoints[0].io,
        'link',
        path,
      )(pathOf(tracker.created(step.hardLinkTo)), path);
    }
    const mode = yield* createEntry(bound, path, step, parent);
    if (step.stat.type === 'directory')
      directories.addCreated(entry, parent.volume, mode, step.explicit);
    else if (mode !== undefined) staged.deferredModes.set(step, mode);
  }

  for (const step of creations) {
    const entry = tracker.created(step.path);
    const isDirectory = step.stat.type === 'directory';
    const parent = yield* withUserPath(
      step.path,
      directories.parentInfoOf(entry.location.directory!),
    );
    // In a directory that is yet to move, the name may fall under a sandbox's rule.
    if (isDirectory && !vacated.has(step.oldTargetPath!) && !parent.isMoving)
      staged.createdInPlace.add(step);
    else entry.location = ops.tempLocationBeside(entry.location);
    const direct = DirectWrite.ifSupported(bound, step, parent);
    if (direct) {
      staged.directWrites.set(step, direct);
      continue;
    }
    const creating = ops.create(
      entry,
      (path) => createAt(step, path, parent),
      isDirectory ? 'rmdir' : 'unlink',
    );
    yield* withUserPath(step.path, creating, sourceOf(step)?.path);
  }
  return staged;
}

function* prepareDirectories({ bound, tracker, directories }: CommitContext): Task<TrackedEntry[]> {
  const { plan } = bound;
  const staleLinks: TrackedEntry[] = [];
  const setAttrSteps = new Map<string, SetAttrStep>();
  const modifiedParents = new Set<string>();
  const movedDirectories = new Set<string>();
  for (const step of plan.steps) {
    const isDirectory = step.kind !== 'create' && step.expected.stat.type === 'directory';
    if (step.kind === 'adjust' && isDirectory) setAttrSteps.set(step.expected.path, step);
    // A directory that changes its parent has its `..` rewritten.
    if (step.kind === 'move' && isDirectory) movedDirectories.add(step.expected.path);
    if (step.kind !== 'adjust')
      for (const path of oldPathsOf(step)) modifiedParents.add(parentPath(path));
  }
  const keepingTime = new Set(
    plan.ancestors.flatMap(({ path, keepsTime }) => (keepsTime ? path : [])),
  );
  const inUse = pathsInUse(plan);
  for (const path of [
    ...new Set([...modifiedParents, ...movedDirectories, ...setAttrSteps.keys()]),
  ].sort(compareText)) {
    yield* directories.prepare(
      tracker.existing(path),
      setAttrSteps.get(path),
      keepingTime.has(path),
    );
    if (!modifiedParents.has(path)) continue;
    for (const stalePath of yield* removeStaleTempFiles(bound.endpoints[0], path, inUse))
      staleLinks.push(tracker.existing(stalePath));
  }
  return staleLinks;
}

function pathsInUse({ steps, ancestors, roots }: Plan): Set<string> {
  const sources = steps.flatMap((step) => sourceOf(step)?.path ?? []);
  return withAncestors(
    [...steps.flatMap(oldPathsOf), ...ancestors.map(({ path }) => path), ...sources],
    roots,
  );
}

/**
 * Tidying up after another commit is no reason for this one to fail. Gives the names that must wait
 * until the end: to take one name from a file looks like a change to it under its others.
 */
function* removeStaleTempFiles({ fs, io }: Endpoint, directory: string, inUse: Set<string>) {
  const entries = yield* attempt(io.readdir(directory));
  const staleLinks: string[] = [];
  for (const { name } of failed(entries) ? [] : entries) {
    if (commitStateOf(name, fs.traits) !== 'tmp') continue;
    const path = joinPath(directory, name);
    const stat = !inUse.has(path) && (yield* attempt(io.lstat(path)));
    if (!stat || failed(stat)) continue;
    if (stat.type !== 'directory' && (stat.nlink ?? 1) > 1) staleLinks.push(path);
    else yield* attempt(removeAll(io, path));
  }
  return staleLinks;
}
