// What users get, by way of the entry points.
export type { Change } from './change.ts';
export { confineFs, type ConfineOptions } from './confine/confine-fs.ts';
export { FileSystemError, TreeportError } from './errors.ts';
export { exists, existsSync } from './helpers/exists.ts';
export { readText, readTextSync } from './helpers/read-text.ts';
export { readTree, readTreeSync } from './helpers/read-tree.ts';
export { removeTree, removeTreeSync } from './helpers/remove-tree.ts';
export { file, symlink } from './helpers/tree-literal.ts';
export type { Tree, TreeFile, TreeSymlink } from './helpers/tree-literal.ts';
export { writeTree, writeTreeSync } from './helpers/write-tree.ts';
export { fromNodeFs } from './node-like/from-node-fs.ts';
export { ConflictError } from './overlay/conflicts.ts';
export { overlayFs, type OverlayFileSystem } from './overlay/overlay-fs.ts';
export { preview, type Preview } from './overlay/preview.ts';
export type {
  DirectoryEntry,
  EntryType,
  FileHandle,
  FileSystem,
  FullFileSystem,
  Operation,
  Stat,
  SyncFileHandle,
  SyncFileSystem,
  SyncOperations,
  Traits,
  Wrapped,
} from './port.ts';

// What the other packages build on.
export { changeOf } from './change.ts';
export { isMissing, restate } from './errors.ts';
export { flattenTree, type TreeItem } from './helpers/tree-literal.ts';
export { decodeUtf8, toBytes } from './names.ts';
export { commitAll } from './overlay/commit.ts';
export { openOverlay } from './overlay/overlay-fs.ts';
export {
  baseName,
  compareText,
  foldName,
  isWithin,
  joinPath,
  parentPath,
  trimSlashes,
} from './paths.ts';
export { OPERATIONS, pathArgument, REQUIRED_OPERATIONS } from './port.ts';
export { rootPath } from './root-path.ts';
export { ioOf, needed, withHandle, type HandleIo, type Io } from './task/io.ts';
export {
  attempt,
  failed,
  isPromise,
  runAsync,
  runEagerly,
  runSync,
  step,
  unlessAbsent,
} from './task/task.ts';
export type { Mode, Task } from './task/task.ts';
export { discardTemporary, isTemporaryName, temporaryPath } from './temporary.ts';
export { CHUNK_BYTES, createFile, type Side, type SourceFile } from './transfer.ts';
export { OWNER_ALL, unlock } from './unlock.ts';
export { field, requireSync, show, validateFileSystem, validator } from './validate.ts';
