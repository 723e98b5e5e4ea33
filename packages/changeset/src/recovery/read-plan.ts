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
import { ROOT_PATH, type Manifest } from '../plan-file/format.ts';
import { invalidPlanError } from '../plan-file/manifest.ts';
import { readArchive } from '../plan-file/read-archive.ts';
import { ancestorsOf } from '../plan/ancestors.ts';
import type { BoundPlan } from '../plan/plan.ts';
import { AttributeResolver } from './attribute-resolver.ts';
import { BaseScanner, isDirectory } from './base-scanner.ts';
import { ManifestIndex } from './manifest-index.ts';
import { Reconciler } from './reconcile.ts';
import { recoveryStateOf } from './recovery-state.ts';

/** Chooses the directory to apply a plan in, given the one that the plan names, if any. */
export type ChooseRoot = (anchor: string | undefined) => string;

/** What is left to do of a saved plan on this base, and the real path of its root there. */
export function* readPlan(
  planEndpoint: Endpoint,
  name: string,
  base: Endpoint,
  chooseRoot: ChooseRoot,
) {
  const { manifest, contents } = yield* readArchive(planEndpoint, name);
  const { io, fs } = base;
  const chosenRoot = chooseRoot(manifest.root);
  const root = yield* futureRealPath(io, chosenRoot);
  const syntax = syntaxOfRealPath(root);
  const volumeRoot = syntax.rootOf(root) ?? root;
  if (syntax === WINDOWS_PATHS) assertValidWindowsNames(name, manifest);

  const sizes = new Set(
    manifest.entries.flatMap(({ before, after }) => [before?.size, after?.size]),
  );
  const scanner = new BaseScanner(base, root, [volumeRoot], sizes);
  const nearest = yield* nearestDirectory(root, scanner);
  if (nearest !== root) {
    const isFile = (yield* scanner.scan(root)) !== undefined;
    const isRootCreatedOrRemoved = manifest.entries.some(
      ({ path, before, after }) => path === ROOT_PATH && !(before && after),
    );
    if (isFile || !isRootCreatedOrRemoved)
      throw new FileSystemError(isFile ? 'ENOTDIR' : 'ENOENT', 'loadPlan', chosenRoot);
  }

  const index = new ManifestIndex(manifest.entries, root, scanner.roots);
  const recovery = yield* recoveryStateOf(index, scanner, fs.traits);
  const capabilities = yield* capabilitiesAt(io, nearest);
  const resolver = new AttributeResolver(base, capabilities);
  const canLink = io.link !== undefined && capabilities.hardLinks !== false;
  const reconciler = new Reconciler({
    index,
    scanner,
    recovery,
    resolver,
    contents,
    canLink,
  });
  const bound: BoundPlan = {
    plan: yield* reconciler.plan(manifest.durable ?? false),
    endpoints: [base, planEndpoint],
  };
  return { job: bound, root };
}

function* nearestDirectory(path: string, scanner: BaseScanner): Task<string> {
  for (const each of [path, ...ancestorsOf(path, scanner.roots)]) {
    if (isDirectory(yield* scanner.scan(each))) return each;
  }
  return path;
}

function assertValidWindowsNames(name: string, { entries }: Manifest): void {
  const invalid = entries.find(
    ({ path }) => path !== ROOT_PATH && path.split('/').some(windowsNameProblem),
  );
  if (!invalid) return;
  const problem = `has the path ${describeValue(invalid.path)}, which this file system would read as another`;
  throw invalidPlanError(name, problem, 'OUTSIDE_ROOT');
}
