// What users get, by way of the entry points.
export {
  EMPTY,
  holdBytes,
  isElsewhere,
  readHeld,
  sizeOf,
  type Content,
  type Elsewhere,
} from './content/content.ts';
export { Draft } from './content/cow-buffer.ts';
export { digester, digestOf } from './content/digest.ts';
export { CHUNK_BYTES, pour } from './content/pipe.ts';
export {
  digestOfContent,
  drain,
  eachPiece,
  fill,
  openContent,
  openPath,
  readContent,
  type Reader,
} from './content/read-content.ts';
export { exists, existsSync } from './helpers/exists.ts';
export { readText, readTextSync } from './helpers/read-text.ts';
export { readTree, readTreeSync } from './helpers/read-tree.ts';
export { removeAll, removeTree, removeTreeSync } from './helpers/remove-tree.ts';
export {
  file,
  flattenTree,
  symlink,
  type Tree,
  type TreeFile,
  type TreeItem,
  type TreeSymlink,
} from './helpers/tree-literal.ts';
export { writeTree, writeTreeSync } from './helpers/write-tree.ts';
export type { Answer, Batch } from './hooks/batch.ts';
export {
  assurancesOf,
  assure,
  type Assurances,
  type Body,
  type CopyUp,
  type Pinned,
  type Put,
  type UseBasePath,
} from './hooks/hooks.ts';
export { withPaths, type Foresee, type Intent } from './hooks/preflight.ts';
export type { NoteResolution, ResolutionEvent } from './hooks/resolution-event.ts';
export { mayReachOverlay, withOverlayAt } from './hooks/underlying-overlay.ts';
export { pathOfNode, plainFs, storeOf } from './object-store/object-store-fs.ts';
export type { PlainFile, PlainNode, PlainStore } from './object-store/store.ts';
export {
  absolutePath,
  declaredSyntax,
  isRealRoot,
  isRoot,
  mayBeForeign,
  misreadByWindows,
  plainNames,
  POSIX_PATHS,
  SHORT_NAME,
  spelt,
  syntaxOf,
  syntaxOfRealPath,
  WINDOWS_PATHS,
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
export { futureRealPath, realPathOfName } from './path/real-path.ts';
export { rootPath } from './path/root-path.ts';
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
  refuse,
  restate,
  TreeportError,
  withoutCause,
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
  offers,
  OPERATION_TABLE,
  OPERATIONS,
  passesBy,
  pathArgument,
  REQUIRED_OPERATIONS,
  signExtras,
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
export { changedStat, deviceOf, TYPE_BITS, withAccessTime } from './port/stat.ts';
export {
  field,
  isPath,
  requireSync,
  show,
  validateFileSystem,
  validator,
} from './port/validate.ts';
export { ChangeClock } from './posix/change-clock.ts';
export { makeWithParents } from './posix/make-parents.ts';
export { newStat } from './posix/new-stat.ts';
export {
  guardFile,
  guardHandle,
  OPENINGS,
  settleOpenOptions,
  type InOrder,
  type Opening,
} from './posix/open-file.ts';
export { limitTo, placeToWrite, posixIo } from './posix/posix-io.ts';
export { isEntryName, MAX_LINKS, MAX_NAME_BYTES, nodeAt, resolve } from './posix/resolve.ts';
export {
  changesStorage,
  demandOfOwner,
  newDirectoryMode,
  newOwner,
  withoutSetIds,
  type FollowedLink,
  type Lookup,
  type Place,
  type Right,
  type Store,
  type Unresolved,
} from './posix/store.ts';
export { Call } from './task/call.ts';
export { adapterOf, pacedMethod, type CallInfo, type Method } from './task/from-task-fs.ts';
export { Lock } from './task/rw-lock.ts';
export { atOnce, clock, inNextSlice, paced } from './task/scheduler.ts';
export { Serial } from './task/serial.ts';
export {
  capabilitiesAt,
  ioOf,
  needed,
  withHandle,
  type FileIo,
  type HandleIo,
  type Io,
  type Side,
} from './task/task-fs.ts';
export {
  attempt,
  failed,
  isPromise,
  isSyncMode,
  runAsync,
  runEagerly,
  runSync,
  step,
  unlessAbsent,
  type Mode,
  type Task,
} from './task/task.ts';
export { cannotHold, explainedByName, objectionTo } from './volume/filenames.ts';
export { underOldId } from './volume/ids.ts';
export { isReadOnly, keptMode, modeBitsFor, WINDOWS_MODES, windowsMode } from './volume/modes.ts';
export { bodyOf, matchesEtag, putOf } from './write/atomic-put.ts';
export {
  giveOwner,
  isRefusal,
  isSameOwner,
  keptSetIdBits,
  SET_ID_BITS,
  tolerating,
  type Attribute,
} from './write/attributes.ts';
export { createFile, defaultModeAt, type NewFile, type SourceFile } from './write/create-file.ts';
export { needsProbe, probe } from './write/probe.ts';
export {
  discardTemporary,
  isTemporaryName,
  randomName,
  temporaryPath,
} from './write/temp-files.ts';
export {
  commitStateOf,
  isMadeByCommit,
  Temporaries,
  temporaryStateOf,
  type Purpose,
} from './write/temporaries.ts';
export { OWNER_ALL, unlock } from './write/unlock.ts';
