// The staging phase of a commit: creates all new entries without modifying any existing file. It
// also deletes the stale temp files of killed commits in the directories that it writes in.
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
  lazyCopySourceOf,
  oldPathsOf,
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

export interface StagingResult {
  /** The directories that were created directly under their final names. */
  readonly createdInPlace: Set<CreateStep>;
  /** The modes to set on staged files only after their directory has moved. */
  readonly deferredModes: Map<CreateStep, number>;
  /** The files that are not staged, but written by an atomic put in the rename phase. */
  readonly directWrites: Map<CreateStep, DirectWrite>;
  /** Stale temp files that have other hard links, to be deleted at the end of the commit. */
  readonly staleLinks: readonly TrackedEntry[];
}

/**
 * Stages a plan's create steps. A file or symlink gets a temp name in its target directory, unless
 * it is left to `directWrites`. A directory is created under its final name, unless an old entry
 * still has that name or an ancestor has yet to move.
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
  // Parents before children, and hard links after the files that they link to.
  creations.sort(
    (a, b) => Number(!!a.hardLinkTo) - Number(!!b.hardLinkTo) || compareText(a.path, b.path),
  );

  function* createAt(step: CreateStep, path: string, parent: ParentInfo): Task {
    const entry = tracker.created(step.path);
    if (step.hardLinkTo !== undefined) {
      const link = requireOperation(bound.endpoints[0].io, 'link', path);
      return yield* link(pathOf(tracker.created(step.hardLinkTo)), path);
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
    // In a parent that has yet to move, the final name may match a sandbox rule for the old path.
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
    yield* withUserPath(step.path, creating, lazyCopySourceOf(step)?.path);
  }
  return staged;
}

/** Prepares each existing directory that the commit changes, and returns the `staleLinks`. */
function* prepareDirectories({ bound, tracker, directories }: CommitContext): Task<TrackedEntry[]> {
  const { plan } = bound;
  const staleLinks: TrackedEntry[] = [];
  const setAttrSteps = new Map<string, SetAttrStep>();
  const modifiedParents = new Set<string>();
  const movedDirectories = new Set<string>();
  for (const step of plan.steps) {
    const isDirectory = step.kind !== 'create' && step.expected.stat.type === 'directory';
    if (step.kind === 'setAttr' && isDirectory) setAttrSteps.set(step.expected.path, step);
    // Moving a directory rewrites its `..` entry, which needs write permission on it.
    if (step.kind === 'move' && isDirectory) movedDirectories.add(step.expected.path);
    if (step.kind !== 'setAttr')
      for (const path of oldPathsOf(step)) modifiedParents.add(parentPath(path));
  }
  const keepingTime = new Set(
    plan.ancestors.flatMap(({ path, keepsTime }) => (keepsTime ? path : [])),
  );
  const inUse = pathsInUse(plan);
  const affected = new Set([...modifiedParents, ...movedDirectories, ...setAttrSteps.keys()]);
  for (const path of [...affected].sort(compareText)) {
    const directory = tracker.existing(path);
    yield* directories.prepare(directory, setAttrSteps.get(path), keepingTime.has(path));
    if (!modifiedParents.has(path)) continue;
    for (const stalePath of yield* removeStaleTempFiles(bound.endpoints[0], path, inUse))
      staleLinks.push(tracker.existing(stalePath));
  }
  return staleLinks;
}

/** Returns the old paths that the plan needs, which must be kept even if they have temp names. */
function pathsInUse({ steps, ancestors, roots }: Plan): Set<string> {
  const sources = steps.flatMap((step) => lazyCopySourceOf(step)?.path ?? []);
  return withAncestors(
    [...steps.flatMap(oldPathsOf), ...ancestors.map(({ path }) => path), ...sources],
    roots,
  );
}

/**
 * Deletes the `.tmp` entries of killed commits, and ignores errors. Files with other hard links are
 * returned instead: unlinking one changes the inode's ctime, which would look like a conflict.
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
