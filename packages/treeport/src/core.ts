// `treeport/core`: everything but the disk. Each tree function needs the option `fs`.
export { confineFs, mountFs } from '@treeport/sandbox';
export { ConflictError, formatPatch } from '@treeport/changeset';
export {
  exists,
  existsSync,
  file,
  FileSystemError,
  readText,
  readTextSync,
  readTree,
  readTreeSync,
  removeTree,
  removeTreeSync,
  symlink,
  TreeportError,
  writeTree,
  writeTreeSync,
} from '@treeport/fs';
export { fromNodeFs } from '@treeport/adapters/node-like';
export {
  loadPlan,
  loadPlanSync,
  overlayFs,
  preview,
  savePlan,
  savePlanSync,
} from '@treeport/overlay';
export type {
  Capabilities,
  Change,
  CompleteFileSystem,
  DirectoryEntry,
  EntryType,
  FileHandle,
  FileSystem,
  FullFileSystem,
  OpenFile,
  OpenFileOptions,
  Stat,
  SyncFileHandle,
  SyncFileSystem,
  SyncOpenFile,
  SyncOperations,
  Traits,
  Tree,
  TreeFile,
  TreeSymlink,
} from '@treeport/fs';
export type {
  CommitOptions,
  OverlayFileSystem,
  OverlayOptions,
  Preview,
  Review,
} from '@treeport/overlay';
export type { ConfineOptions } from '@treeport/sandbox';
export type { Conflict, DiffEntry, Hunk, Selection } from '@treeport/changeset';
export { copyTree, copyTreeSync, mirror, mirrorSync } from '@treeport/mirror';
export {
  IncompleteError,
  selectName,
  traverse,
  traverseSync,
  walk,
  walkSync,
} from '@treeport/tree';
export type {
  ConfirmAnswer,
  MirrorChange,
  MirrorContext,
  MirrorOptions,
  MirrorResult,
  Progress,
  WhatIfResult,
} from '@treeport/mirror';
export type {
  Entry,
  Failure,
  SelectNameOptions,
  Tally,
  TraverseContext,
  TraverseOptions,
  TraverseResult,
  VisitResult,
  WalkOptions,
  Warning,
} from '@treeport/tree';
