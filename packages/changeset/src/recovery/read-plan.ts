// Loads a saved plan, and computes the steps that remain to be done on a given base.
//
// A saved plan has only each path's state before and after, and a commit keeps no log on disk. The
// base may be untouched, fully updated, or anywhere in between if a commit of this plan or of its
// undo plan was killed. So progress is inferred from what is in the base:
//
// 1. manifest-index.ts derives the intermediate states that a killed commit can leave.
// 2. base-scanner.ts stats and hashes the paths concerned.
// 3. recovery-state.ts classifies each path as old, new, intermediate or a conflict, and collects
//    the killed commit's temp files. directory-moves.ts finds half-moved directories.
// 4. reconcile.ts produces each new entry by keeping, moving, linking or creating a file, and
//    removes the rest. file-matcher.ts tells equal files apart, and attribute-resolver.ts chooses
//    modes, owners and times.
//
// Content is always matched by SHA-256, and the heuristics only choose among entries whose known
// content is equal. A wrong guess can give a file another's mode, owner, time or hard links. An
// unknown file is never removed without a conflict, unless it is under a stale `.tmp` name.
//
// This folder only reads. Its result is an ordinary plan, and `readPlan` is its only entry point.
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

/** Chooses the directory to apply a plan in. `savedRoot` is the one in the plan, if any. */
export type ChooseRoot = (savedRoot: string | undefined) => string;

/**
 * Returns the remaining steps of the plan file `name`, and the real path of their root in `base`.
 */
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
  // The root may be missing only if the plan itself creates or removes it.
  if (nearest !== root) {
    const isFile = (yield* scanner.scan(root)) !== undefined;
    const isRootCreatedOrRemoved = manifest.entries.some(
      ({ path, before, after }) => path === ROOT_PATH && !(before && after),
    );
    if (isFile || !isRootCreatedOrRemoved)
      throw new FileSystemError(isFile ? 'ENOTDIR' : 'ENOENT', 'loadPlan', chosenRoot);
  }

  const index = new ManifestIndex(manifest.entries, root, scanner.volumeRoots);
  const recovery = yield* recoveryStateOf(index, scanner, fs.traits);
  const capabilities = yield* capabilitiesAt(io, nearest);
  const resolver = new AttributeResolver(base, capabilities);
  const canLink = io.link !== undefined && capabilities.hardLinks !== false;
  const reconciler = new Reconciler({ index, scanner, recovery, resolver, contents, canLink });
  const bound: BoundPlan = {
    plan: yield* reconciler.plan(manifest.durable ?? false),
    endpoints: [base, planEndpoint],
  };
  return { bound, root };
}

/** Returns the path or its nearest ancestor that is an existing directory. */
function* nearestDirectory(path: string, scanner: BaseScanner): Task<string> {
  for (const each of [path, ...ancestorsOf(path, scanner.volumeRoots)]) {
    if (isDirectory(yield* scanner.scan(each))) return each;
  }
  return path;
}

/** Rejects names such as `..\x` or `NUL`, which Windows would resolve to something else. */
function assertValidWindowsNames(name: string, { entries }: Manifest): void {
  const invalid = entries.find(
    ({ path }) => path !== ROOT_PATH && path.split('/').some(windowsNameProblem),
  );
  if (!invalid) return;
  const problem = `has the path ${describeValue(invalid.path)}, which this file system would resolve to another path`;
  throw invalidPlanError(name, problem, 'OUTSIDE_ROOT');
}
