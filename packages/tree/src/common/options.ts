import { field, type FileSystem } from '@treeport/fs';
import type { Entry } from './entry.ts';
import type { Failure, Warning } from './problems.ts';
import * as z from 'zod/mini';

/** What a callback returns. Only the async functions accept a promise. */
export type Awaitable<T> = T | PromiseLike<T>;

/** One pattern or several. The wildcards are `*`, `?`, `[a-z]`, `{a,b}` and `**`. */
export type Patterns = string | readonly string[];

/** Patterns, among which a plain name counts, or a predicate. */
export type EntryTest = Patterns | ((entry: Entry) => Awaitable<boolean>);

/** The options that walk, traverse and mirror share. */
export interface CommonOptions<Fs extends FileSystem = FileSystem> {
  /** The file system. `treeport` defaults to the disk; `treeport/core` needs one. */
  fs?: Fs | undefined;
  /** 0 reaches the root's immediate children, 1 their children too. Default unlimited. */
  depth?: number | undefined;
  /**
   * Files and directories to leave out: patterns in the syntax of .gitignore, or a predicate. An
   * excluded directory is never read, and a mirror deletes nothing that is excluded.
   */
  exclude?: EntryTest | undefined;
  /** Leaves out what .gitignore files and `.git/info/exclude` say, and `.git` itself. */
  gitignore?: boolean | undefined;
  /** A directory on another file system than the root counts as empty, as with `rsync -x`. */
  oneFileSystem?: boolean | undefined;
  /** Directories that are never selected or entered, such as `['node_modules']`. */
  prune?: EntryTest | undefined;
  /** Whether links are reported as links (the default), followed or left out. */
  symlinks?: 'keep' | 'follow' | 'skip' | undefined;
  /** Whether patterns tell upper from lower case. Default false; `exclude` always does. */
  caseSensitive?: boolean | undefined;
  /** Orders siblings. The default is by name, with JavaScript's `<`. */
  sort?: ((a: Entry, b: Entry) => number) | undefined;
  /** Ends the run, which then throws the signal's reason. */
  signal?: AbortSignal | undefined;
  /**
   * What a failure on one item leads to. `'throwAtEnd'`, the default, does all else and then throws
   * an `IncompleteError`; `'continue'` returns the result; `'stop'` throws at once.
   */
  errorAction?: 'throwAtEnd' | 'continue' | 'stop' | undefined;
  /** Told of each failure as it happens. `errorAction` still decides what follows. */
  onFailure?: ((failure: Failure) => unknown) | undefined;
  /** Told of each warning. A walk has no result, so this is where its warnings go. */
  onWarning?: ((warning: Warning) => unknown) | undefined;
}

/** The options that choose among files and links. */
export interface FileFilterOptions {
  /** A file must match one of these. Without a wildcard, a filter is a suffix or a whole name. */
  fileIncludes?: Patterns | undefined;
  /** A file must match none of these. */
  fileExcludes?: Patterns | undefined;
}

/** The options that choose among directories. */
export interface DirectoryFilterOptions {
  /** A directory must match one of these. A filter without a wildcard is ignored. */
  directoryIncludes?: Patterns | undefined;
  /** A directory other than the root must match none of these. Each needs a wildcard too. */
  directoryExcludes?: Patterns | undefined;
}

export const entryTestField = () => field.patternsOr('function', 'patterns or a function');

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

export const directoryFilterFields = () => ({
  directoryIncludes: field.patterns(),
  directoryExcludes: field.patterns(),
});

export const fileFilterFields = () => ({
  fileIncludes: field.patterns(),
  fileExcludes: field.patterns(),
});

/**
 * The last parameter of a function. It is optional where there is a `DefaultFs`, and must name a
 * file system where that is `never`.
 */
export type OptionsParameter<DefaultFs, Options> = [DefaultFs] extends [never]
  ? [options: Options & { fs: object }]
  : [options?: Options];
