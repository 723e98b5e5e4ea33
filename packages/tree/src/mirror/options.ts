import { field, validator } from '@treeport/fs';
import type { Change, FileSystem, Mode, Wrapped } from '@treeport/fs';
import * as z from 'zod/mini';
import { entryTestField, fileFilterFields, patternsField } from '../common-options.ts';
import type { Awaitable, CommonOptions, EntryTest } from '../common-options.ts';
import type { FileFilterOptions, Patterns } from '../common-options.ts';
import { traverseFields } from '../traverse/options.ts';
import type { DefaultExchange, TraverseContext } from '../traverse/options.ts';
import type { TraverseResult, VisitOptions } from '../traverse/options.ts';

/** Why something was replaced. `'target'` is a link's, and `'always'` is `overwrite: 'always'`. */
export type UpdateReason = 'type' | 'size' | 'mtime' | 'content' | 'mode' | 'target' | 'always';

/** A change that a mirror made to the destination. */
export interface MirrorChange extends Change {
  /** From the destination's root, which is `''`. */
  readonly relativePath: string;
  /** Only for an update. */
  readonly reason?: UpdateReason;
}

/** `'all'` and `'none'` answer for this change and every later one. */
export type ConfirmAnswer = 'yes' | 'no' | 'all' | 'none';

/** How much a mirror has copied so far. */
export interface Progress {
  readonly files: number;
  readonly bytes: number;
  /** The source file that was last worked on. */
  readonly path: string;
}

/** What each callback of a mirror is handed. */
export interface MirrorContext<
  Exchange = DefaultExchange,
  Params = undefined,
  Fs extends FileSystem = FileSystem,
  DestinationFs extends FileSystem = Fs,
> extends TraverseContext<Exchange, Params, Fs> {
  /** The path of the mirrored directory. Without `createDirs` it need not exist. */
  readonly destination: string;
  /** Write through this, and a what-if holds the writes back. */
  readonly destinationFs: Wrapped<DestinationFs>;
  /** The files and links copied into this directory; for the session's summary, in all. */
  readonly copied: number;
  readonly whatIf: boolean;
}

/** The options that a mirror adds to a traverse's. */
export interface CopyOptions<
  DestinationFs extends FileSystem = FileSystem,
  WhatIf extends boolean = boolean,
> extends FileFilterOptions {
  /** Creates each selected directory. Default off; `copyTree` turns it on. */
  createDirs?: boolean;
  /** Copies the selected files and links of each selected directory. Default off, likewise. */
  copyFiles?: boolean;
  /** A directory must match one of these. A filter without a wildcard is ignored. */
  directoryIncludes?: Patterns;
  /** A directory other than the root must match none of these. Each needs a wildcard too. */
  directoryExcludes?: Patterns;
  /** The destination's file system, when it is not `fs`. */
  destinationFs?: DestinationFs;
  /** Runs on an overlay and writes nothing. The result gains `pending` and `commit`. */
  whatIf?: WhatIf;
  /** Asked before each change. Declining a directory declines its contents. */
  confirm?: (change: MirrorChange) => Awaitable<ConfirmAnswer>;
  /** Which existing files are replaced. Default `'changed'`. */
  overwrite?: 'changed' | 'newer' | 'always' | 'never';
  /** Changed means another size, mtime or mode; with `'content'`, other bytes in place of mtime. */
  compare?: 'metadata' | 'content';
  /** Times this close count as equal. Default 1; use 2000 for FAT. */
  modifyWindowMs?: number;
  /** Removes what the filters select in the destination and the source lacks. */
  deleteExtraneous?: boolean;
  /** Refuses, before any change, a run that could delete more entries than this. */
  maxDeletes?: number;
  /** Lets a deleting run empty the destination when the source is empty. */
  allowEmptySource?: boolean;
  /** Files and directories of the destination that are never deleted. */
  protect?: EntryTest;
  /** Which attributes files and directories keep. Both by default. */
  preserve?: { mode?: boolean; times?: boolean };
  /** Flushes each file and its directory before going on, to survive a power cut. */
  durable?: boolean;
  /** The most file operations in flight in an async run. Default 16. */
  concurrency?: number;
  /** Told of each change once it is made. */
  onChange?: (change: MirrorChange) => unknown;
  /** Told after each file that is copied, and along the way through a huge one. */
  onProgress?: (progress: Progress) => unknown;
  /** False keeps no list of changes, for trees too large for one. */
  collect?: boolean;
}

/** The options of `mirror` and `copyTree`. */
export interface MirrorOptions<
  Exchange = DefaultExchange,
  Params = undefined,
  Product = unknown,
  Fs extends FileSystem = FileSystem,
  DestinationFs extends FileSystem = Fs,
  WhatIf extends boolean = boolean,
>
  extends
    CommonOptions<Fs>,
    CopyOptions<DestinationFs, WhatIf>,
    VisitOptions<
      Exchange,
      Params,
      Product,
      NoInfer<MirrorContext<Exchange, Params, Fs, DestinationFs>>
    > {}

/** What `mirror` and `copyTree` return. */
export interface MirrorResult<Exchange = DefaultExchange, Product = unknown> extends TraverseResult<
  Exchange,
  Product
> {
  /** Files and links written. */
  readonly copied: number;
  /** Selected files and links that the destination kept as they were. */
  readonly unchanged: number;
  /** Entries removed, directories too. */
  readonly deleted: number;
  /** The size of the files written. */
  readonly bytes: number;
  /** The mirror's own changes, in walk order. */
  readonly changes: MirrorChange[];
}

/** What a mirror returns under `whatIf`. */
export interface WhatIfResult<
  Exchange = DefaultExchange,
  Product = unknown,
  M extends Mode = 'async',
> extends MirrorResult<Exchange, Product> {
  /** All that was held back, the visits' writes too, by real path. */
  readonly pending: Change[];
  /** Applies exactly `pending`, as an overlay's `commit` does. It is sync after a `…Sync` run. */
  readonly commit: () => M extends 'sync' ? void : Promise<void>;
}

export type AnyMirrorOptions = CommonOptions &
  CopyOptions &
  VisitOptions<unknown, unknown, unknown, never>;

export const validateMirrorOptions = validator(() =>
  field.options({
    ...traverseFields(),
    ...fileFilterFields(),
    createDirs: field.flag(),
    copyFiles: field.flag(),
    directoryIncludes: patternsField(),
    directoryExcludes: patternsField(),
    destinationFs: field.fileSystem(),
    whatIf: field.flag(),
    confirm: field.callback(),
    overwrite: field.oneOf('changed', 'newer', 'always', 'never'),
    compare: field.oneOf('metadata', 'content'),
    modifyWindowMs: z.custom((ms) => typeof ms === 'number' && ms >= 0, 'a number, 0 or more'),
    deleteExtraneous: field.flag(),
    maxDeletes: field.count(),
    allowEmptySource: field.flag(),
    protect: entryTestField(),
    preserve: field.options({ mode: field.flag(), times: field.flag() }),
    durable: field.flag(),
    concurrency: field.count(1),
    onChange: field.callback(),
    onProgress: field.callback(),
    collect: field.flag(),
  }),
);
