// What users get, by way of the entry points.
export type { Change } from './change.ts';
export { confineFs, type ConfineOptions } from './confine/confine-fs.ts';
export type { Capabilities, Traits } from './declarations.ts';
export { FileSystemError, TreeportError } from './errors.ts';
export { exists, existsSync } from './helpers/exists.ts';
export { readText, readTextSync } from './helpers/read-text.ts';
export { readTree, readTreeSync } from './helpers/read-tree.ts';
export { removeTree, removeTreeSync } from './helpers/remove-tree.ts';
export { file, symlink } from './helpers/tree-literal.ts';
export type { Tree, TreeFile, TreeSymlink } from './helpers/tree-literal.ts';
export { writeTree, writeTreeSync } from './helpers/write-tree.ts';
export { mountFs } from './mount/mount-fs.ts';
export { fromNodeFs } from './node-like/from-node-fs.ts';
export { ConflictError } from './plan/conflict-error.ts';
export { overlayFs, type OverlayFileSystem, type OverlayOptions } from './overlay/overlay-fs.ts';
export { preview, type Preview } from './overlay/preview.ts';
export type { Conflict } from './plan/plan.ts';
export type { DiffEntry, DiffSide } from './review/diff.ts';
export type { Hunk } from './review/hunks.ts';
export type { CommitOptions, DiffOptions, DiscardOptions } from './review/options.ts';
export { formatPatch, type PatchOptions } from './review/patch.ts';
export type { Review, SyncReview } from './review/review.ts';
export type { Selection } from './review/selection.ts';
export { loadPlan, loadPlanSync, type LoadPlanOptions } from './saved/load-plan.ts';
export { savePlan, savePlanSync, type SavePlanOptions } from './saved/save-plan.ts';
export type {
  CompleteFileSystem,
  DirectoryEntry,
  EntryType,
  FileHandle,
  FileSystem,
  FullFileSystem,
  OpenFile,
  OpenFileOptions,
  Owner,
  Operation,
  Stat,
  SyncFileHandle,
  SyncFileSystem,
  SyncOpenFile,
  SyncOperations,
  Wrapped,
} from './port.ts';

// What the other packages build on.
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
export { digestOf } from './digest.ts';
export { changeOf } from './change.ts';
export { ALL_MODE_BITS, assurancesOf, capabilitiesAt } from './declarations.ts';
export { modeBitsFor } from './drive/modes.ts';
export { explainedByName, objectionTo } from './drive/odd-names.ts';
export { needsProbe, probe } from './drive/probe.ts';
export { isMissing, restate } from './errors.ts';
export { flattenTree, type TreeItem } from './helpers/tree-literal.ts';
export type { Doubt, Reading } from './lint/doubt.ts';
export { lintGlob, lintIgnoreLine, namesRoot, respellWithinLimits } from './lint/lint-pattern.ts';
export type { Origin } from './lint/misplaced.ts';
export { decodeUtf8, toBytes } from './names.ts';
export { offers, OPERATION_TABLE, OPERATIONS, pathArgument } from './operations.ts';
export { REQUIRED_OPERATIONS, type CallTable } from './operations.ts';
export { Overlay } from './overlay/overlay.ts';
export { Held } from './review/held.ts';
export { heldBy, reviewOf } from './review/review.ts';
export { digestOfContent, readContent } from './plan/read-content.ts';
export { rangesOf } from './review/patch.ts';
export { holdPlan } from './saved/load-plan.ts';
export { futureRealPath, realPathOfName } from './real-path.ts';
export { isMadeByCommit, temporaryStateOf } from './commit/temporaries.ts';
export { removeAll } from './helpers/remove-tree.ts';
export { declaredSyntax, isRealRoot, isRoot, plainNames, POSIX_PATHS } from './path-syntax.ts';
export { SHORT_NAME, spelt, syntaxOf, syntaxOfRealPath, WINDOWS_PATHS } from './path-syntax.ts';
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
export { isEntryName, MAX_LINKS } from './posix/resolve.ts';
export { bodyOf, matchesEtag, putOf } from './put.ts';
export { rootPath } from './root-path.ts';
export { deviceOf } from './stat.ts';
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
export { CHUNK_BYTES } from './pour.ts';
export { createFile, type NewFile, type Side, type SourceFile } from './transfer.ts';
export { OWNER_ALL, unlock } from './unlock.ts';
export { field, requireSync, show, validateFileSystem, validator } from './validate.ts';

// What a facade over the port builds on.
export { POSIX_CAPABILITIES } from './declarations.ts';
export { refuse } from './errors.ts';
export { decodeName, encodeName, isBytes } from './names.ts';
export { TYPE_BITS } from './node-like/conversions.ts';
export { Draft } from './overlay/draft.ts';
export { holdBytes, readHeld } from './plan/content.ts';
export { makeWithParents } from './posix/make-parents.ts';
export { guardFile, settleOpenOptions, type Opening } from './posix/open-file.ts';
export { demandOfOwner } from './posix/store.ts';
export { changedStat } from './stat.ts';
export { adapterOf } from './task/adapter.ts';
export type { FileIo } from './task/io.ts';
export { Lock } from './task/lock.ts';
export { paced } from './task/pace.ts';

// What an adapter in a package of its own builds on.
export { assure, type Body, type EtagCheck, type Put } from './declarations.ts';
export { pathOfNode, plainFs, storeOf } from './plain/plain-fs.ts';
export type { PlainFile, PlainNode, PlainStore } from './plain/store.ts';
export { exceedsBytes } from './names.ts';
export { placeToWrite } from './posix/posix-io.ts';
export type { Place } from './posix/store.ts';
