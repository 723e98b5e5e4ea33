// The `FileSystem` port and what every other package builds on: tasks, paths, POSIX semantics and
// the write layer. It imports no Node module, so it also runs in a browser.
export {
  CowBuffer,
  EMPTY_CONTENT,
  isContentRef,
  readMemoryContent,
  sizeOf,
  toMemoryContent,
  type Content,
  type ContentRef,
} from './content/content.ts';
export { createHasher, digestOf } from './content/digest.ts';
export {
  CHUNK_BYTES,
  digestOfContent,
  forEachChunk,
  openContent,
  openReader,
  readChunks,
  readContent,
  readFully,
  type PositionalReader,
} from './content/read-content.ts';
export {
  exists,
  existsSync,
  readText,
  readTextSync,
  readTree,
  readTreeSync,
} from './helpers/read.ts';
export {
  file,
  flattenTree,
  symlink,
  type Tree,
  type TreeFile,
  type TreeItem,
  type TreeSymlink,
} from './helpers/tree-literal.ts';
export {
  removeAll,
  removeTree,
  removeTreeSync,
  writeTree,
  writeTreeSync,
} from './helpers/write.ts';
export {
  attachHooks,
  hooksOf,
  mapPaths,
  type AtomicPut,
  type Batch,
  type BatchCallback,
  type ContentSnapshot,
  type CopyUp,
  type InternalHooks,
  type NoteResolution,
  type PlannedChange,
  type Preflight,
  type PutBody,
  type ResolutionEvent,
  type UseBasePath,
} from './hooks/internal-hooks.ts';
export { mayReachOverlay, withOverlayAt } from './hooks/underlying-overlay.ts';
export { objectStoreFs, pathOfNode, toInodeStore } from './object-store/object-store-fs.ts';
export type { ObjectHandle, ObjectNode, ObjectStore } from './object-store/object-store.ts';
export {
  declaredSyntax,
  isRealRoot,
  isRoot,
  lexicalSegments,
  mayBeNonPosix,
  normalizePath,
  POSIX_PATHS,
  SHORT_NAME,
  syntaxOf,
  syntaxOfRealPath,
  WINDOWS_PATHS,
  windowsNameProblem,
  type PathSyntax,
} from './path/path-syntax.ts';
export {
  baseName,
  compareText,
  foldCase,
  foldName,
  isWithin,
  joinPath,
  parentPath,
  pathBelow,
  trimSlashes,
} from './path/paths.ts';
export { absolutePath, futureRealPath, realPathOfName } from './path/real-path.ts';
export {
  ALL_MODE_BITS,
  POSIX_CAPABILITIES,
  type Capabilities,
  type EtagCheck,
  type Traits,
} from './port/capabilities.ts';
export { changeOf, type Change } from './port/change.ts';
export { recogniseAcrossBuilds, sharedByBuilds } from './port/dual-package.ts';
export {
  FileSystemError,
  isMissing,
  throwErrno,
  TreeportError,
  withoutCause,
  wrapError,
} from './port/errors.ts';
export {
  decodeName,
  decodeUtf8,
  encodeName,
  exceedsBytes,
  hasRawBytes,
  isBytes,
  isCanonical,
  toBytes,
} from './port/filename-encoding.ts';
export {
  OPERATION_TABLE,
  OPERATIONS,
  pathArgument,
  REQUIRED_OPERATIONS,
  supports,
  tagAdapter,
  wouldBypass,
  type CallTable,
} from './port/operations.ts';
export type {
  CompleteFileSystem,
  DirectoryEntry,
  EntryType,
  FileHandle,
  FileSystem,
  FullFileSystem,
  OpenFile,
  OpenFileOptions,
  Operation,
  Owner,
  Stat,
  SyncFileHandle,
  SyncFileSystem,
  SyncOpenFile,
  SyncOperations,
  Times,
  Wrapped,
} from './port/port.ts';
export { deviceOf, statWith, TYPE_BITS, withAccessTime } from './port/stat.ts';
export {
  describeValue,
  field,
  isPath,
  requireSync,
  toPathString,
  validateFileSystem,
  validator,
} from './port/validate.ts';
export {
  checkOwnerAccess,
  isWritePermission,
  newDirectoryMode,
  newOwner,
  withoutSetIds,
  type FollowedLink,
  type InodeStore,
  type Lookup,
  type Permission,
  type ResolutionPoint,
  type ResolvedPath,
} from './posix/inode-store.ts';
export { ChangeClock, newStat } from './posix/new-inode.ts';
export {
  guardFile,
  guardHandle,
  OPEN_FLAGS,
  toOpenFlags,
  type OpenFlags,
  type SequentialFile,
} from './posix/open-file.ts';
export { limitToBase, makeWithParents, posixTaskFs, resolveForWrite } from './posix/posix-fs.ts';
export { isEntryName, MAX_LINKS, MAX_NAME_BYTES, nodeAt, resolve } from './posix/resolve.ts';
export {
  fromTaskFs,
  timeSlicedMethod,
  type CallInfo,
  type PortMethod,
} from './task/from-task-fs.ts';
export { SingleCallTask } from './task/port-call.ts';
export { RwLock } from './task/rw-lock.ts';
export {
  monotonicNow,
  runInNextSlice,
  runTimeSliced,
  runWithoutYielding,
} from './task/scheduler.ts';
export { Serial } from './task/serial.ts';
export {
  capabilitiesAt,
  requireOperation,
  toTaskFs,
  withHandle,
  type Endpoint,
  type TaskFs,
  type TaskHandle,
  type TaskOpenFile,
} from './task/task-fs.ts';
export {
  attempt,
  callAndAwait,
  failed,
  ignoreEnoent,
  isPromise,
  isSyncMode,
  runAsync,
  runEagerly,
  runSync,
  type CallMode,
  type Task,
} from './task/task.ts';
export { atomicPutOf, matchesEtag, putBodyOf } from './write/atomic-put.ts';
export {
  assertSetIdBits,
  bestEffort,
  dropUnsafeSetIdBits,
  isNotPermitted,
  isSameOwner,
  SET_ID_BITS,
  setModeOrThrow,
  setOwnerOrThrow,
  setTimes,
  trySetOwner,
  type Attribute,
  type OnNotPermitted,
} from './write/attributes.ts';
export {
  createFile,
  defaultModeAt,
  type CreateFileOptions,
  type SourceFile,
} from './write/create-file.ts';
export {
  finalizeDirectory,
  makeOwnerWritable,
  OWNER_RWX,
  type FinalAttributes,
} from './write/directory.ts';
export { HUGE_BYTES, pipe, sourceOfHandle, streamContent } from './write/stream.ts';
export {
  commitStateOf,
  CommitTempNames,
  isCommitTempName,
  isTempName,
  randomName,
  removeTempFile,
  tempPathIn,
  tempStateOf,
  type TempPurpose,
} from './write/temp-files.ts';
export { VolumeCache, type Volume } from './write/volume-cache.ts';
export {
  asFilenameError,
  cannotStore,
  filenameProblem,
  isReadOnly,
  modeBitsFor,
  storedMode,
  WINDOWS_MODES,
  windowsMode,
  withStableInode,
} from './write/volume-limits.ts';
