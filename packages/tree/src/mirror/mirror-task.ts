import { rootPath, TreeportError, type Mode, type Task } from '@treeport/fs';
import { sideOf } from '../run/sides.ts';
import { Traversal } from '../traverse/traversal.ts';
import { FileCopier } from './copy-file.ts';
import { MirrorStep } from './mirror-step.ts';
import { validateMirrorOptions, type AnyMirrorOptions, type MirrorResult } from './options.ts';
import { findRoots, mayHoldSource, refuseEmptySource } from './roots.ts';
import { holdBack } from './what-if.ts';
import { compileFilters, openWorkspace, type Filters, type Workspace } from './workspace.ts';

export interface MirrorCall {
  readonly caller: string;
  readonly mode: Mode;
  /** What `createDirs` and `copyFiles` are unless the options say. */
  readonly switches: boolean;
}

/** A whole mirror: the checks, the refusals, and then the run. */
export function* mirrorTask(
  { caller, mode, switches }: MirrorCall,
  source: unknown,
  destination: unknown,
  given: AnyMirrorOptions = {},
): Task<MirrorResult<unknown>> {
  const sourcePath = rootPath(caller, 'the source', source);
  const destinationPath = rootPath(caller, 'the destination', destination);
  validateMirrorOptions(caller, given);
  const { createDirs = switches, copyFiles = switches, fs, destinationFs = fs } = given;
  const options = { ...given, createDirs, copyFiles };
  const real = {
    source: sideOf(caller, mode, fs),
    destination: sideOf(caller, mode, destinationFs, 'destinationFs'),
  };
  const filters = compileFilters(options);
  options.signal?.throwIfAborted();

  const whatIf = options.whatIf ? holdBack(real) : undefined;
  const sides = whatIf?.sides ?? real;
  const roots = yield* findRoots(sides, sourcePath, destinationPath);
  const workspace = openWorkspace(mode, sides, roots, filters, options);
  if (workspace.deletes && !options.allowEmptySource) yield* refuseEmptySource(sides, roots);
  yield* rehearse(mode, workspace, filters);
  return yield* runMirror(workspace, new FileCopier(workspace), () => whatIf?.heldBack(mode));
}

function* runMirror(workspace: Workspace, copier?: FileCopier, extras?: () => object | undefined) {
  const { source, roots, run, lister, selection, ledger, unsupported, options } = workspace;
  const step = new MirrorStep(workspace, copier);
  const parts = { fs: source.fs, root: roots.source.entry, run, lister, selection, step };
  const traversal = new Traversal(parts, options);

  function result(): MirrorResult<unknown> {
    const loss = unsupported.warning(roots.destinationPath);
    if (loss) run.warnings.push(loss);
    return { ...traversal.result(), ...ledger.totals(), ...extras?.() };
  }

  yield* run.guard(traversal.traverse(), result, () => step.abandon());
  return run.conclude(result());
}

/**
 * Where only a run can tell whether to refuse, makes one: on an overlay, without visits and without
 * copying. It meets the source if that is in harm's way, and counts the deletions.
 */
function* rehearse(mode: Mode, workspace: Workspace, filters: Filters): Task {
  const { roots, options, writes, deletes } = workspace;
  const limit = deletes && roots.destination ? (options.maxDeletes ?? Infinity) : Infinity;
  const mayHarmSource = options.symlinks === 'follow' || mayHoldSource(workspace, roots);
  if (!writes || (limit === Infinity && !mayHarmSource)) return;

  const quiet: AnyMirrorOptions = {
    ...Object.fromEntries(DECIDING_OPTIONS.map((name) => [name, options[name]])),
    errorAction: 'continue',
    collect: false,
    concurrency: 1,
  };
  const rehearsal = openWorkspace(mode, holdBack(workspace).sides, roots, filters, quiet);
  const { deleted } = yield* runMirror(rehearsal);
  if (deleted <= limit) return;
  const message = `The run could delete ${deleted} ${deleted === 1 ? 'entry' : 'entries'}, more than maxDeletes allows (${limit})`;
  throw new TreeportError('TOO_MANY_DELETES', message);
}

/** The options, besides the filters, that bear on which directories are reached and what is deleted. */
const DECIDING_OPTIONS = [
  'createDirs',
  'copyFiles',
  'deleteExtraneous',
  'overwrite',
  'preserve',
  'depth',
  'prune',
  'condition',
  'hoist',
  'protect',
  'symlinks',
  'caseSensitive',
  'signal',
] as const;
