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
import type { Workshop } from './context.ts';
import { writeEntry, type Surroundings } from './create-entry.ts';
import { DirectWrite } from './direct-write.ts';
import { pathOf, type Spot } from './entry-tracker.ts';
import { blaming } from './undo-stack.ts';

/** What staging leaves for the next phase. */
export interface Staged {
  /** The directories that had no need of a temporary name. */
  readonly inPlace: Set<CreateStep>;
  /** The modes that files get only when their directory has moved. */
  readonly withheld: Map<CreateStep, number>;
  /** The files that are not staged, but written when their turn comes. */
  readonly direct: Map<CreateStep, DirectWrite>;
  /** What a killed commit left, and this one clears at its end. */
  readonly litter: readonly Spot[];
}

/**
 * Makes all that is new, and touches no file that is there. A file is written under a temporary name
 * in its own directory. A directory is made in its place, unless that is still taken.
 */
export function* stage(shop: Workshop): Task<Staged> {
  const { job, spots, names, directories } = shop;
  const departures = vacatedPathsOf(job.plan);
  const litter = yield* openDirectories(shop);
  const staged: Staged = { inPlace: new Set(), withheld: new Map(), direct: new Map(), litter };
  const creations = job.plan.steps.filter((step) => step.kind === 'create');
  creations.sort(
    (a, b) => Number(!!a.hardLinkTo) - Number(!!b.hardLinkTo) || compareText(a.path, b.path),
  );

  function* make(step: CreateStep, path: string, around: Surroundings): Task {
    const spot = spots.made(step.path);
    if (step.hardLinkTo !== undefined) {
      return yield* requireOperation(
        job.endpoints[0].io,
        'link',
        path,
      )(pathOf(spots.made(step.hardLinkTo)), path);
    }
    const mode = yield* writeEntry(job, path, step, around);
    if (step.stat.type === 'directory') directories.made(spot, around.volume, mode, step.explicit);
    else if (mode !== undefined) staged.withheld.set(step, mode);
  }

  for (const step of creations) {
    const spot = spots.made(step.path);
    const isDirectory = step.stat.type === 'directory';
    const around = yield* blaming(step.path, directories.surroundingsIn(spot.at.directory!));
    // In a directory that is yet to move, the name may fall under a sandbox's rule.
    if (isDirectory && !departures.has(step.oldTargetPath!) && !around.isMoving)
      staged.inPlace.add(step);
    else spot.at = names.beside(spot.at);
    const direct = DirectWrite.of(job, step, around);
    if (direct) {
      staged.direct.set(step, direct);
      continue;
    }
    const creating = names.create(
      spot,
      (path) => make(step, path, around),
      isDirectory ? 'rmdir' : 'unlink',
    );
    yield* blaming(step.path, creating, sourceOf(step)?.path);
  }
  return staged;
}

function* openDirectories({ job, spots, directories }: Workshop): Task<Spot[]> {
  const { plan } = job;
  const litter: Spot[] = [];
  const adjusts = new Map<string, SetAttrStep>();
  const workplaces = new Set<string>();
  const opened = new Set<string>();
  for (const step of plan.steps) {
    const isDirectory = step.kind !== 'create' && step.expected.stat.type === 'directory';
    if (step.kind === 'adjust' && isDirectory) adjusts.set(step.expected.path, step);
    // A directory that changes its parent has its `..` rewritten.
    if (step.kind === 'move' && isDirectory) opened.add(step.expected.path);
    if (step.kind !== 'adjust')
      for (const path of oldPathsOf(step)) workplaces.add(parentPath(path));
  }
  const keepingTime = new Set(
    plan.ancestors.flatMap(({ path, keepsTime }) => (keepsTime ? path : [])),
  );
  const inUse = pathsInUse(plan);
  for (const path of [...new Set([...workplaces, ...opened, ...adjusts.keys()])].sort(
    compareText,
  )) {
    yield* directories.open(spots.old(path), adjusts.get(path), keepingTime.has(path));
    if (!workplaces.has(path)) continue;
    for (const left of yield* clearAfterKilled(job.endpoints[0], path, inUse))
      litter.push(spots.old(left));
  }
  return litter;
}

function pathsInUse({ steps, ancestors: ways, roots }: Plan): Set<string> {
  const sources = steps.flatMap((step) => sourceOf(step)?.path ?? []);
  return withAncestors(
    [...steps.flatMap(oldPathsOf), ...ways.map(({ path }) => path), ...sources],
    roots,
  );
}

/**
 * Tidying up after another commit is no reason for this one to fail. Gives the names that must wait
 * until the end: to take one name from a file looks like a change to it under its others.
 */
function* clearAfterKilled({ fs, io }: Endpoint, directory: string, inUse: Set<string>) {
  const entries = yield* attempt(io.readdir(directory));
  const shared: string[] = [];
  for (const { name } of failed(entries) ? [] : entries) {
    if (commitStateOf(name, fs.traits) !== 'tmp') continue;
    const path = joinPath(directory, name);
    const stat = !inUse.has(path) && (yield* attempt(io.lstat(path)));
    if (!stat || failed(stat)) continue;
    if (stat.type !== 'directory' && (stat.nlink ?? 1) > 1) shared.push(path);
    else yield* attempt(removeAll(io, path));
  }
  return shared;
}
