// The public options of `mirror` and `copyTree`, and their validation.
//
// This folder holds the types that every other folder shares. It does no I/O.
import { field, validator, type FileSystem, type Wrapped } from '@treeport/fs';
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
  type VisitOptions,
} from '@treeport/tree';
import * as z from 'zod/mini';
import type { MirrorChange, Progress } from './results.ts';

/** What `confirm` returns. `'all'` and `'none'` apply to this change and every later one. */
export type ConfirmAnswer = 'yes' | 'no' | 'all' | 'none';

/** The context that a mirror passes to `visit` and to the directory and session hooks. */
export interface MirrorContext<
  Exchange = DefaultExchange,
  Params = undefined,
  Fs extends FileSystem = FileSystem,
  DestinationFs extends FileSystem = Fs,
> extends TraverseContext<Exchange, Params, Fs> {
  /** The directory's path in the destination. Without `createDirs` it need not exist. */
  readonly destination: string;
  /** The destination's file system. Under `whatIf`, writes through it become pending changes. */
  readonly destinationFs: Wrapped<DestinationFs>;
  /**
   * How many files and symlinks were copied into this directory; in `sessionSummary`, the total for
   * this source.
   */
  readonly copied: number;
  /** Whether this is a dry run. */
  readonly whatIf: boolean;
}

/** The options that a mirror adds to those of `traverse`. */
export interface CopyOptions<
  DestinationFs extends FileSystem = FileSystem,
  WhatIf extends boolean = boolean,
>
  extends FileFilterOptions, DirectoryFilterOptions {
  /**
   * Creates each selected directory, even one that receives no file.
   * @defaultValue `false` for `mirror`, `true` for `copyTree`
   */
  createDirs?: boolean | undefined;
  /**
   * Copies the selected files and symlinks, and creates the directories that hold them.
   * @defaultValue `false` for `mirror`, `true` for `copyTree`
   */
  copyFiles?: boolean | undefined;
  /**
   * The destination's file system.
   * @defaultValue the `fs` option
   */
  destinationFs?: DestinationFs | undefined;
  /**
   * Makes a dry run on an overlay, which writes nothing and returns a {@link WhatIfResult}.
   * @defaultValue `false`
   */
  whatIf?: WhatIf | undefined;
  /**
   * Called before each change. Declining a directory declines its contents.
   * @defaultValue every change is made
   */
  confirm?: ((change: MirrorChange) => Awaitable<ConfirmAnswer>) | undefined;
  /**
   * Which existing files are replaced. `'newer'` means changed, and newer in the source.
   * @defaultValue `'changed'`
   */
  overwrite?: 'changed' | 'newer' | 'always' | 'never' | undefined;
  /**
   * How a changed file is detected: by size, mtime and mode, or by size, bytes and mode.
   * @defaultValue `'metadata'`
   */
  compare?: 'metadata' | 'content' | undefined;
  /**
   * Mtimes at most this far apart are equal. A volume's own rounding is allowed for in any case.
   * @defaultValue `1`
   */
  modifyWindowMs?: number | undefined;
  /**
   * Deletes the destination's entries that the source lacks and the filters select.
   * @defaultValue `false`
   */
  deleteExtraneous?: boolean | undefined;
  /**
   * With `deleteExtraneous`: deletes only after everything is copied, and nothing after a failure.
   * An entry that must make way for one of another type is still deleted at once.
   * @defaultValue `true` on an object store if there is no `visit` or directory hook, else `false`
   */
  deleteAfter?: boolean | undefined;
  /**
   * Throws `TOO_MANY_DELETES`, before any change, if the run could delete more entries than this.
   * @defaultValue no limit
   */
  maxDeletes?: number | undefined;
  /**
   * Lets a deleting run empty the destination when the source is empty, instead of throwing
   * `EMPTY_SOURCE`.
   * @defaultValue `false`
   */
  allowEmptySource?: boolean | undefined;
  /**
   * Patterns or a predicate for destination entries that are never deleted, nor is anything below
   * them.
   * @defaultValue only the filters protect entries
   */
  protect?: EntryTest | undefined;
  /**
   * Which metadata a copy takes from its source.
   * @defaultValue `{ mode: true, times: true }`
   */
  preserve?:
    | {
        /**
         * Copies the mode. If false, a new file gets the default mode and an old one keeps its own.
         * @defaultValue `true`
         */
        mode?: boolean | undefined;
        /**
         * Copies the mtime. If false, files are compared by content.
         * @defaultValue `true`
         */
        times?: boolean | undefined;
        /**
         * Copies the numeric owner and group, as far as the user is permitted to set them.
         * @defaultValue `false`
         */
        owner?: boolean | undefined;
        /**
         * Recreates hard links between source files, as `rsync -H` does.
         * @defaultValue `false`
         */
        hardLinks?: boolean | undefined;
      }
    | undefined;
  /**
   * Where the source has a directory and the destination a symlink to a directory, writes through
   * the symlink instead of replacing it, as `rsync -K` does.
   * @defaultValue `false`
   */
  keepDirectoryLinks?: boolean | undefined;
  /**
   * Returns an entry's name in the destination, or undefined to keep its name.
   * @defaultValue all names are kept
   */
  rename?: ((entry: Entry) => Awaitable<string | undefined>) | undefined;
  /**
   * Returns a file's content in the destination, or undefined to keep its content. Each file is
   * then read whole and compared by content.
   * @defaultValue files are copied as they are
   */
  transform?:
    ((entry: Entry, bytes: Uint8Array) => Awaitable<string | Uint8Array | undefined>) | undefined;
  /**
   * Flushes (fsync) each file and its directory, so that the copy survives a power cut.
   * @defaultValue `false`
   */
  durable?: boolean | undefined;
  /**
   * The maximum number of file operations in flight. A sync run, `confirm` and
   * `errorAction: 'stop'` each force it to 1.
   * @defaultValue `16`
   */
  concurrency?: number | undefined;
  /**
   * Called after each change.
   * @defaultValue none
   */
  onChange?: ((change: MirrorChange) => unknown) | undefined;
  /**
   * Called for each selected file or symlink that is up to date, or that `overwrite` keeps.
   * @defaultValue none
   */
  onUnchanged?: ((entry: Entry) => unknown) | undefined;
  /**
   * Called after each copied file, and after each chunk of a streamed one.
   * @defaultValue none
   */
  onProgress?: ((progress: Progress) => unknown) | undefined;
  /**
   * Whether the result lists its `changes`. Set it to false to save memory on a huge tree.
   * @defaultValue `true`
   */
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

/** Throws `INVALID_OPTIONS` for an unknown option or a value of the wrong type. */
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
