// What a mirror reports to its caller: changes, progress and the final result.
import type { CallMode, Change } from '@treeport/fs';
import type { Review } from '@treeport/overlay';
import type { DefaultExchange, TraverseResult } from '@treeport/tree';

/**
 * Why an entry was updated. `'target'`: a symlink points elsewhere. `'link'`: the file becomes a
 * hard link to another copy. `'always'`: `overwrite` is `'always'`.
 */
export type UpdateReason =
  'type' | 'size' | 'mtime' | 'content' | 'mode' | 'owner' | 'target' | 'link' | 'always';

/** A change that a mirror made to the destination. */
export interface MirrorChange extends Change {
  /** The path relative to the destination's root. The root itself is `''`. */
  readonly relativePath: string;
  /** Why the entry was updated. Absent for a creation or a deletion. */
  readonly reason?: UpdateReason;
}

/** How much a mirror has copied so far. */
export interface Progress {
  /** The number of files and symlinks that are completely copied. */
  readonly files: number;
  /** The number of bytes written, including those of files that are still being streamed. */
  readonly bytes: number;
  /** The source path of the file that this report is about. */
  readonly path: string;
}

/** What `mirror` and `copyTree` return. */
export interface MirrorResult<Exchange = DefaultExchange, Product = unknown> extends TraverseResult<
  Exchange,
  Product
> {
  /** The number of files and symlinks written. */
  readonly copied: number;
  /** The number of selected files and symlinks that were up to date, or that `overwrite` kept. */
  readonly unchanged: number;
  /** The number of entries deleted, directories included. */
  readonly deleted: number;
  /** The total size of the files written. */
  readonly bytes: number;
  /**
   * The mirror's changes in walk order, without the writes of visits. Empty if `collect` is false.
   */
  readonly changes: MirrorChange[];
}

/**
 * What a dry run (`whatIf`) returns: the real run's result, and methods to review and commit it.
 */
export interface WhatIfResult<
  Exchange = DefaultExchange,
  Product = unknown,
  M extends CallMode = 'async',
>
  extends MirrorResult<Exchange, Product>, Review<M> {
  /** Distinguishes this from a real run's result, where it is false. Not enumerable. */
  readonly whatIf: true;
  /** All pending changes, by real path, including the writes of visits. */
  readonly pending: Change[];
}
