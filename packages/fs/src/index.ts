// What users get, by way of the entry points.
export {
  giveOwner,
  isRefusal,
  isSameOwner,
  keptSetIdBits,
  tolerating,
  type Attribute,
} from './attributes.ts';
export type { Answer, Batch } from './batch.ts';
export { recogniseAcrossBuilds } from './builds.ts';
export { changeOf, type Change } from './change.ts';
export { isMadeByCommit, temporaryStateOf } from './commit/temporaries.ts';
export { confineFs, type ConfineOptions } from './confine/confine-fs.ts';
export {
  ALL_MODE_BITS,
  POSIX_CAPABILITIES,
  type Capabilities,
  type EtagCheck,
  type Traits,
} from './declarations.ts';
export { modeBitsFor } from './drive/modes.ts';
export { explainedByName, objectionTo } from './drive/odd-names.ts';
export { needsProbe, probe } from './drive/probe.ts';
export { FileSystemError, isMissing, refuse, restate, TreeportError } from './errors.ts';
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
export { assurancesOf, assure, type Body, type Put } from './hooks.ts';
export type { Doubt, Reading } from './lint/doubt.ts';
export { lintGlob, lintIgnoreLine, namesRoot, respellWithinLimits } from './lint/lint-pattern.ts';
export type { Origin } from './lint/misplaced.ts';
export { mountFs } from './mount/mount-fs.ts';
export { decodeName, decodeUtf8, encodeName, exceedsBytes, isBytes, toBytes } from './names.ts';
export { fromNodeFs } from './node-like/from-node-fs.ts';
export {
  offers,
  OPERATION_TABLE,
  OPERATIONS,
  pathArgument,
  REQUIRED_OPERATIONS,
  type CallTable,
} from './operations.ts';
export { Draft } from './overlay/draft.ts';
export { overlayFs, type OverlayFileSystem, type OverlayOptions } from './overlay/overlay-fs.ts';
export { Overlay } from './overlay/overlay.ts';
export { preview, type Preview } from './overlay/preview.ts';
export {
  declaredSyntax,
  isRealRoot,
  isRoot,
  plainNames,
  POSIX_PATHS,
  SHORT_NAME,
  spelt,
  syntaxOf,
  syntaxOfRealPath,
  WINDOWS_PATHS,
} from './path-syntax.ts';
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
} from './paths.ts';
export { pathOfNode, plainFs, storeOf } from './plain/plain-fs.ts';
export type { PlainFile, PlainNode, PlainStore } from './plain/store.ts';
export { ConflictError } from './plan/conflict-error.ts';
export { holdBytes, readHeld } from './plan/content.ts';
export type { Conflict } from './plan/plan.ts';
export { digestOfContent, readContent } from './plan/read-content.ts';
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
  Wrapped,
} from './port.ts';
export { makeWithParents } from './posix/make-parents.ts';
export { guardFile, settleOpenOptions, type Opening } from './posix/open-file.ts';
export { placeToWrite } from './posix/posix-io.ts';
export { isEntryName, MAX_LINKS } from './posix/resolve.ts';
export { demandOfOwner, type Place } from './posix/store.ts';
export { CHUNK_BYTES } from './pour.ts';
export { bodyOf, matchesEtag, putOf } from './put.ts';
export { futureRealPath, realPathOfName } from './real-path.ts';
export type { DiffEntry, DiffSide } from './review/diff.ts';
export { Held } from './review/held.ts';
export type { Hunk } from './review/hunks.ts';
export type { CommitOptions } from './review/options.ts';
export { formatPatch, rangesOf } from './review/patch.ts';
export { heldBy, reviewOf, type Review } from './review/review.ts';
export type { Selection } from './review/selection.ts';
export { rootPath } from './root-path.ts';
export { holdPlan, loadPlan, loadPlanSync } from './saved/load-plan.ts';
export { savePlan, savePlanSync } from './saved/save-plan.ts';
export { changedStat, deviceOf, TYPE_BITS } from './stat.ts';
export { adapterOf } from './task/adapter.ts';
export {
  capabilitiesAt,
  ioOf,
  withHandle,
  type FileIo,
  type HandleIo,
  type Io,
  type Side,
} from './task/io.ts';
export { Lock } from './task/lock.ts';
export { paced } from './task/pace.ts';
export {
  attempt,
  failed,
  isPromise,
  runAsync,
  runEagerly,
  runSync,
  step,
  unlessAbsent,
  type Mode,
  type Task,
} from './task/task.ts';
export { discardTemporary, isTemporaryName, temporaryPath } from './temporary.ts';
export { createFile, type NewFile, type SourceFile } from './transfer.ts';
export { OWNER_ALL, unlock } from './unlock.ts';
export { field, requireSync, show, validateFileSystem, validator } from './validate.ts';
