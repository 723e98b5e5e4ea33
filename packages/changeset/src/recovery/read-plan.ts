import {
  capabilitiesAt,
  describeValue,
  FileSystemError,
  futureRealPath,
  syntaxOfRealPath,
  WINDOWS_PATHS,
  windowsNameProblem,
  type Endpoint,
  type Task,
} from '@treeport/fs';
import { TOP, type Manifest } from '../plan-file/format.ts';
import { invalidPlan } from '../plan-file/manifest.ts';
import { readArchive } from '../plan-file/read-archive.ts';
import { ancestorsOf } from '../plan/ancestors.ts';
import type { BoundPlan } from '../plan/plan.ts';
import { Outfitter } from './attribute-resolver.ts';
import { isDirectory, Survey } from './base-scanner.ts';
import { Chart } from './manifest-index.ts';
import { Reconciler } from './reconcile.ts';
import { situationOf } from './recovery-state.ts';

/** Chooses the directory to apply a plan in, given the one that the plan names, if any. */
export type ChooseRoot = (anchor: string | undefined) => string;

/** What is left to do of a saved plan on this base, and the real path of its root there. */
export function* readPlan(from: Endpoint, name: string, base: Endpoint, chooseRoot: ChooseRoot) {
  const { manifest, contents } = yield* readArchive(from, name);
  const { io, fs } = base;
  const given = chooseRoot(manifest.root);
  const root = yield* futureRealPath(io, given);
  const syntax = syntaxOfRealPath(root);
  const top = syntax.rootOf(root) ?? root;
  if (syntax === WINDOWS_PATHS) refuseForeignNames(name, manifest);

  const sizes = new Set(
    manifest.entries.flatMap(({ before, after }) => [before?.size, after?.size]),
  );
  const survey = new Survey(base, root, [top], sizes);
  const nearest = yield* nearestDirectory(root, survey);
  if (nearest !== root) {
    const isFile = (yield* survey.at(root)) !== undefined;
    const comesOrGoes = manifest.entries.some(
      ({ path, before, after }) => path === TOP && !(before && after),
    );
    if (isFile || !comesOrGoes)
      throw new FileSystemError(isFile ? 'ENOTDIR' : 'ENOENT', 'loadPlan', given);
  }

  const chart = new Chart(manifest.entries, root, survey.roots);
  const situation = yield* situationOf(chart, survey, fs.traits);
  const storage = yield* capabilitiesAt(io, nearest);
  const outfitter = new Outfitter(base, storage);
  const canLink = io.link !== undefined && storage.hardLinks !== false;
  const reconciler = new Reconciler({ chart, survey, situation, outfitter, contents, canLink });
  const job: BoundPlan = {
    plan: yield* reconciler.plan(manifest.durable ?? false),
    endpoints: [base, from],
  };
  return { job, root };
}

function* nearestDirectory(path: string, survey: Survey): Task<string> {
  for (const each of [path, ...ancestorsOf(path, survey.roots)]) {
    if (isDirectory(yield* survey.at(each))) return each;
  }
  return path;
}

function refuseForeignNames(name: string, { entries }: Manifest): void {
  const odd = entries.find(({ path }) => path !== TOP && path.split('/').some(windowsNameProblem));
  if (!odd) return;
  const fault = `has the path ${describeValue(odd.path)}, which this file system would read as another`;
  throw invalidPlan(name, fault, 'OUTSIDE_ROOT');
}
