import { TreeportError, type Mode, type Side } from '@treeport/fs';
import type { Root } from '../entry.ts';
import {
  directoryRule,
  fileRule,
  ignoredFilterWarnings,
  type DirectoryRule,
  type Test,
} from '../filter/rules.ts';
import { Lister } from '../lister.ts';
import { Run, type EntryJudge } from '../run/run.ts';
import { isWatched } from '../traverse/options.ts';
import { Selection } from '../traverse/selection.ts';
import type { Policy } from './decide.ts';
import { Ledger } from './ledger.ts';
import { Unsupported } from './unsupported.ts';
import type { AnyMirrorOptions } from './options.ts';
import type { Roots } from './roots.ts';

const DEFAULT_CONCURRENCY = 16;

/** The two ends of a mirror. Under what-if they are overlays. */
export interface Sides {
  readonly source: Side;
  readonly destination: Side;
}

/** The filters, compiled once. */
export interface Filters {
  readonly directories: DirectoryRule;
  readonly selectsFile: Test | undefined;
}

/** Everything that the parts of one mirror run share. All of it is settled before the first step. */
export interface Workspace extends Sides {
  readonly options: AnyMirrorOptions;
  readonly roots: Roots;
  readonly policy: Policy;
  readonly run: Run;
  readonly ledger: Ledger;
  readonly unsupported: Unsupported;
  readonly lister: Lister;
  readonly selection: Selection;
  readonly selectsFile: Test | undefined;
  readonly isProtected: EntryJudge | undefined;
  /** Whether either switch is on. Otherwise the destination is not even read. */
  readonly writes: boolean;
  readonly deletes: boolean;
  /** Whether a callback looks on at directories, and may write in them. */
  readonly isWatched: boolean;
}

export function compileFilters(options: AnyMirrorOptions): Filters {
  const { directoryIncludes, directoryExcludes, caseSensitive } = options;
  const directories = directoryRule(directoryIncludes, directoryExcludes, caseSensitive);
  const [ignored] = directories.ignored;
  if (ignored && options.deleteExtraneous) {
    const message = `Refusing to delete, because ${ignored}`;
    throw new TreeportError('IGNORED_FILTER', message);
  }
  return { directories, selectsFile: fileRule(options, caseSensitive) };
}

export function openWorkspace(
  mode: Mode,
  sides: Sides,
  roots: Roots,
  filters: Filters,
  options: AnyMirrorOptions,
): Workspace {
  const run = new Run(options, concurrencyOf(mode, options));
  const writes = Boolean(options.createDirs || options.copyFiles);
  run.warnings.push(...optionWarnings(roots.source, filters, options, writes));
  return {
    ...sides,
    options,
    roots,
    policy: policyOf(sides, options),
    run,
    ledger: new Ledger(run, options),
    unsupported: new Unsupported(sides.destination.io, options),
    lister: new Lister(sides.source.io, run, roots.source, options),
    selection: new Selection(run, options, filters.directories),
    selectsFile: filters.selectsFile,
    isProtected: run.judge(options.protect),
    writes,
    deletes: writes && Boolean(options.deleteExtraneous),
    isWatched: isWatched(options),
  };
}

/** Questions come one at a time, and `'stop'` means that nothing after the failure is touched. */
function concurrencyOf(mode: Mode, { confirm, errorAction, concurrency }: AnyMirrorOptions) {
  if (mode === 'sync' || confirm || errorAction === 'stop') return 1;
  return concurrency ?? DEFAULT_CONCURRENCY;
}

function policyOf({ source, destination }: Sides, options: AnyMirrorOptions): Policy {
  const keepsTimes = options.preserve?.times !== false && destination.io.setMtime !== undefined;
  return {
    overwrite: options.overwrite ?? 'changed',
    // Times say nothing unless both sides hold them.
    comparesContent: options.compare === 'content' || !keepsTimes || !source.io.setMtime,
    windowMs: options.modifyWindowMs ?? 1,
    keepsMode: options.preserve?.mode !== false && destination.io.chmod !== undefined,
    keepsTimes,
  };
}

function optionWarnings(root: Root, filters: Filters, options: AnyMirrorOptions, writes: boolean) {
  const { path } = root.entry;
  const warnings = ignoredFilterWarnings(filters.directories, path);
  if (options.deleteExtraneous && !writes) {
    const message = 'nothing is deleted, because neither directories nor files are mirrored';
    warnings.push({ code: 'IGNORED_OPTION', path, message });
  }
  return warnings;
}
