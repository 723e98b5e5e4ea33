import {
  field,
  validator,
  type CallMode,
  type Change,
  type FileSystem,
  type Wrapped,
} from '@treeport/fs';
import type { Review } from '@treeport/overlay';
import {
  directoryFilterFields,
  entryTestField,
  fileFilterFields,
  traverseFields,
  type Awaitable,
  type CommonOptions,
  type DefaultExchange,
  type DirectoryFilterOptions,
  type Entry,
  type EntryTest,
  type FileFilterOptions,
  type TraverseContext,
  type TraverseResult,
  type VisitOptions,
} from '@treeport/tree';
import * as z from 'zod/mini';

/**
 * Why something was replaced. `'target'` is a symbolic link's, `'link'` makes it a hard link to
 * another copy, and `'always'` is `overwrite: 'always'`.
 */
export type UpdateReason =
  'type' | 'size' | 'mtime' | 'content' | 'mode' | 'owner' | 'target' | 'link' | 'always';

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
>
  extends FileFilterOptions, DirectoryFilterOptions {
  /** Creates each selected directory. Default off; `copyTree` turns it on. */
  createDirs?: boolean | undefined;
  /** Copies the selected files and links of each selected directory. Default off, likewise. */
  copyFiles?: boolean | undefined;
  /** The destination's file system, when it is not `fs`. */
  destinationFs?: DestinationFs | undefined;
  /** Runs on an overlay and writes nothing. The result gains `pending` and `commit`. */
  whatIf?: WhatIf | undefined;
  /** Asked before each change. Declining a directory declines its contents. */
  confirm?: ((change: MirrorChange) => Awaitable<ConfirmAnswer>) | undefined;
  /** Which existing files are replaced. Default `'changed'`. */
  overwrite?: 'changed' | 'newer' | 'always' | 'never' | undefined;
  /** Changed means another size, mtime or mode; with `'content'`, other bytes in place of mtime. */
  compare?: 'metadata' | 'content' | undefined;
  /** Times this close count as equal. Default 1. A drive's own rounding is allowed for. */
  modifyWindowMs?: number | undefined;
  /** Removes what the filters select in the destination and the source lacks. */
  deleteExtraneous?: boolean | undefined;
  /**
   * With `deleteExtraneous`: deletes only once everything is copied, and nothing if anything failed.
   * Default on for an object store, unless there is a `visit` or a directory hook.
   */
  deleteAfter?: boolean | undefined;
  /** Refuses, before any change, a run that could delete more entries than this. */
  maxDeletes?: number | undefined;
  /** Lets a deleting run empty the destination when the source is empty. */
  allowEmptySource?: boolean | undefined;
  /** Files and directories of the destination that are never deleted. */
  protect?: EntryTest | undefined;
  /** What a copy keeps of its source. `mode` and `times` are on by default. */
  preserve?:
    | {
        mode?: boolean | undefined;
        times?: boolean | undefined;
        owner?: boolean | undefined;
        hardLinks?: boolean | undefined;
      }
    | undefined;
  /** Writes through a link to a directory where the source has a directory, as `rsync -K` does. */
  keepDirectoryLinks?: boolean | undefined;
  /** Gives a file, link or directory another name in the destination. Nothing keeps its own. */
  rename?: ((entry: Entry) => Awaitable<string | undefined>) | undefined;
  /** Gives a file other content in the destination. Nothing keeps its own. Files are read whole. */
  transform?:
    ((entry: Entry, bytes: Uint8Array) => Awaitable<string | Uint8Array | undefined>) | undefined;
  /** Flushes each file and its directory before going on, to survive a power cut. */
  durable?: boolean | undefined;
  /** The most file operations in flight in an async run. Default 16. */
  concurrency?: number | undefined;
  /** Told of each change once it is made. */
  onChange?: ((change: MirrorChange) => unknown) | undefined;
  /** Told of each selected file or link that the destination keeps as it is. */
  onUnchanged?: ((entry: Entry) => unknown) | undefined;
  /** Told after each file that is copied, and along the way through a huge one. */
  onProgress?: ((progress: Progress) => unknown) | undefined;
  /** False keeps no list of changes, for trees too large for one. */
  collect?: boolean | undefined;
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
  M extends CallMode = 'async',
>
  extends MirrorResult<Exchange, Product>, Review<M> {
  /** Tells this from a real run's result. It is not enumerable. */
  readonly whatIf: true;
  /** All that was held back, the visits' writes too, by real path. */
  readonly pending: Change[];
}

/** What the command adds to a mirror, and no option says. */
export interface MirrorHooks {
  /** The patterns that take the place of `exclude` inside the source of this name, among several. */
  readonly excludeIn?: ((name: string) => string[]) | undefined;
  /** Why an entry that the filters would delete must stay, if it must. Its path starts at the destination. */
  readonly reasonToSpare?:
    ((relativePath: string, isDirectory: boolean) => string | undefined) | undefined;
}

export type AnyMirrorOptions = CommonOptions &
  CopyOptions &
  VisitOptions<unknown, unknown, unknown, never>;

/** The options, with what follows from them. */
export interface MirrorSettings extends AnyMirrorOptions {
  /** Whether either switch is on. Otherwise the destination is not even read. */
  readonly writes: boolean;
  readonly deletes: boolean;
}

export const validateMirrorOptions = validator(() =>
  field.options({
    ...traverseFields(),
    ...fileFilterFields(),
    ...directoryFilterFields(),
    createDirs: field.flag(),
    copyFiles: field.flag(),
    destinationFs: field.fileSystem(),
    whatIf: field.flag(),
    confirm: field.callback(),
    overwrite: field.oneOf('changed', 'newer', 'always', 'never'),
    compare: field.oneOf('metadata', 'content'),
    modifyWindowMs: z.custom((ms) => typeof ms === 'number' && ms >= 0, 'a number, 0 or more'),
    deleteExtraneous: field.flag(),
    deleteAfter: field.flag(),
    maxDeletes: field.count(),
    allowEmptySource: field.flag(),
    protect: entryTestField(),
    preserve: field.options({
      mode: field.flag(),
      times: field.flag(),
      owner: field.flag(),
      hardLinks: field.flag(),
    }),
    keepDirectoryLinks: field.flag(),
    rename: field.callback(),
    transform: field.callback(),
    durable: field.flag(),
    concurrency: field.count(1),
    onChange: field.callback(),
    onUnchanged: field.callback(),
    onProgress: field.callback(),
    collect: field.flag(),
  }),
);
