export {
  directoryFilterFields,
  entryTestField,
  fileFilterFields,
  type Awaitable,
  type CommonOptions,
  type DirectoryFilterOptions,
  type EntryTest,
  type FileFilterOptions,
  type OptionsParameter,
} from './common-options.ts';
export {
  childEntry,
  findRoot,
  identityOf,
  isOnOtherDevice,
  refusal,
  type Entry,
  type Root,
} from './entry.ts';
export { FilterAudit } from './filter/audit/audit.ts';
export { restrictExceptions } from './filter/exceptions.ts';
export { compileFilters, type Filters } from './filter/filters.ts';
export { ignoredBy, type IgnoreChain } from './filter/ignore-chain.ts';
export { IGNORE_FILE, IgnoreFiles } from './filter/ignore-files.ts';
export { Placings } from './filter/placings.ts';
export { GIT } from './filter/repository.ts';
export { selectName, type SelectNameOptions } from './filter/select-name.ts';
export { Selection, type Scope, type Verdict } from './filter/selection.ts';
export { entriesOf, Lister, type Folder, type Listing } from './lister.ts';
export { Jobs } from './run/jobs.ts';
export {
  failureOf,
  IncompleteError,
  vanished,
  type Failure,
  type Warning,
} from './run/problems.ts';
export { conclude, Run } from './run/run.ts';
export { sideOf } from './run/sides.ts';
export {
  isWatched,
  traverseFields,
  type DefaultExchange,
  type Tally,
  type TraverseContext,
  type TraverseOptions,
  type TraverseResult,
  type VisitOptions,
  type VisitResult,
} from './traverse/options.ts';
export { Traversal, type DirectoryStep } from './traverse/traversal.ts';
export {
  traverse,
  traverseFiltered,
  traverseSync,
  type FsFor,
  type Returned,
  type Traverse,
} from './traverse/traverse.ts';
export type { WalkOptions } from './walk/options.ts';
export { walk, walkSync, type Walk, type WalkSync } from './walk/walk.ts';
