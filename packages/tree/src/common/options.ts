// The options that walk, traverse and mirror share: their types, and the schemas that validate
// them.
import { field, type FileSystem } from '@treeport/fs';
import type { Entry } from './entry.ts';
import type { Failure, Warning } from './problems.ts';
import * as z from 'zod/mini';

/** A value or a promise of one. Only the async functions accept a promise from a callback. */
export type Awaitable<T> = T | PromiseLike<T>;

/** One pattern or several. Each option says whether they are globs or gitignore lines. */
export type Patterns = string | readonly string[];

/** Selects entries, by patterns (which need no wildcard) or by a predicate. */
export type EntryTest = Patterns | ((entry: Entry) => Awaitable<boolean>);

/** The options that walk, traverse and mirror share. */
export interface CommonOptions<Fs extends FileSystem = FileSystem> {
  /**
   * The file system to read.
   * @defaultValue the disk in `treeport`. In `treeport/core` the option is required.
   */
  fs?: Fs | undefined;
  /**
   * How deep to go: 0 reaches the root's immediate children, and 1 their children too.
   * @defaultValue unlimited
   */
  depth?: number | undefined;
  /**
   * Files and directories to leave out: patterns in the syntax of .gitignore, or a predicate. An
   * excluded directory is never read, and a mirror deletes nothing that is excluded.
   * @defaultValue none
   */
  exclude?: EntryTest | undefined;
  /**
   * Leaves out `.git`, and everything that .gitignore files and `.git/info/exclude` ignore.
   * @defaultValue false
   */
  gitignore?: boolean | undefined;
  /**
   * Treats a directory on another device than the root as empty, like `rsync -x`.
   * @defaultValue false
   */
  oneFileSystem?: boolean | undefined;
  /**
   * Directories below the root that are never selected or entered: globs such as
   * `['node_modules']`, or a predicate.
   * @defaultValue none
   */
  prune?: EntryTest | undefined;
  /**
   * Whether symlinks are reported as symlinks, followed, or left out. The root is always followed.
   * @defaultValue `'keep'`
   */
  symlinks?: 'keep' | 'follow' | 'skip' | undefined;
  /**
   * Whether globs are case-sensitive. The patterns of `exclude` always are.
   * @defaultValue false
   */
  caseSensitive?: boolean | undefined;
  /**
   * Orders the entries of one directory, like the comparator of `Array.prototype.sort`. Cannot be
   * async.
   * @defaultValue by name, with JavaScript's `<`
   */
  sort?: ((a: Entry, b: Entry) => number) | undefined;
  /**
   * Aborts the run, which then throws the signal's reason.
   * @defaultValue none
   */
  signal?: AbortSignal | undefined;
  /**
   * What happens when one item fails. `'throwAtEnd'` finishes the other items and then throws an
   * `IncompleteError`. `'continue'` finishes them and returns the result. `'stop'` throws at once.
   * @defaultValue `'throwAtEnd'`
   */
  errorAction?: 'throwAtEnd' | 'continue' | 'stop' | undefined;
  /**
   * Called for each failure as it happens. `errorAction` still decides what follows.
   * @defaultValue none
   */
  onFailure?: ((failure: Failure) => unknown) | undefined;
  /**
   * Called for each warning. A walk has no result, so this is the only way to receive its warnings.
   * @defaultValue none, except that a walk from `treeport` emits all but `VANISHED` as process
   * warnings
   */
  onWarning?: ((warning: Warning) => unknown) | undefined;
}

/** The globs that select among files and symlinks. They do not affect directories. */
export interface FileFilterOptions {
  /**
   * A file must match one of these. Without a wildcard, `flac` means `*.flac` or that exact name.
   * @defaultValue every file
   */
  fileIncludes?: Patterns | undefined;
  /**
   * A file must match none of these. They are read like `fileIncludes`, and take precedence.
   * @defaultValue none
   */
  fileExcludes?: Patterns | undefined;
}

/**
 * The globs that select among directories. A glob without a wildcard matches nothing, and causes a
 * warning.
 */
export interface DirectoryFilterOptions {
  /**
   * A directory must match one of these. Each needs a wildcard.
   * @defaultValue every directory
   */
  directoryIncludes?: Patterns | undefined;
  /**
   * A directory other than the root must match none of these. Each needs a wildcard.
   * @defaultValue none
   */
  directoryExcludes?: Patterns | undefined;
}

/** The validation schema of an {@link EntryTest} option. */
export const entryTestField = () => field.patternsOr('function', 'patterns or a function');

/** The validation schemas of {@link CommonOptions}. */
export const commonFields = () => ({
  fs: field.fileSystem(),
  depth: field.count(),
  exclude: entryTestField(),
  gitignore: field.flag(),
  oneFileSystem: field.flag(),
  prune: entryTestField(),
  symlinks: field.oneOf('keep', 'follow', 'skip'),
  caseSensitive: field.flag(),
  sort: field.callback(),
  signal: z.custom(
    (value) => typeof (value as AbortSignal)?.aborted === 'boolean',
    'an AbortSignal',
  ),
  errorAction: field.oneOf('throwAtEnd', 'continue', 'stop'),
  onFailure: field.callback(),
  onWarning: field.callback(),
});

/** The validation schemas of {@link DirectoryFilterOptions}. */
export const directoryFilterFields = () => ({
  directoryIncludes: field.patterns(),
  directoryExcludes: field.patterns(),
});

/** The validation schemas of {@link FileFilterOptions}. */
export const fileFilterFields = () => ({
  fileIncludes: field.patterns(),
  fileExcludes: field.patterns(),
});

/**
 * The `options` parameter, as a rest tuple. It is optional if the entry point has a default file
 * system. If `DefaultFs` is `never`, as in `treeport/core`, it is required and must include `fs`.
 */
export type OptionsParameter<DefaultFs, Options> = [DefaultFs] extends [never]
  ? [options: Options & { fs: object }]
  : [options?: Options];
