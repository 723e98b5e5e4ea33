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
  rootError,
  type Entry,
  type RunRoot,
} from './entry.ts';
export { FilterLinter } from './filter/audit/audit.ts';
export { restrictExceptions } from './filter/exceptions.ts';
export { compileFilters, type Filters } from './filter/filters.ts';
export { ignoredBy, type IgnoreChain } from './filter/ignore-chain.ts';
export { IGNORE_FILE, IgnoreFiles } from './filter/ignore-files.ts';
export { PathAliases } from './filter/placings.ts';
export { GIT } from './filter/repository.ts';
export { selectName, type SelectNameOptions } from './filter/select-name.ts';
export { EntryFilter, type FilterDecision, type FilterScope } from './filter/selection.ts';
export { DirectoryLister, entriesOf, type ReaddirResult, type WalkFrame } from './lister.ts';
export { OrderedPool } from './run/jobs.ts';
export {
  failureOf,
  IncompleteError,
  vanishedWarning,
  type Failure,
  type Warning,
} from './run/problems.ts';
export { finishRun, RunContext } from './run/run.ts';
export { endpointOf } from './run/sides.ts';
export {
  hasDirectoryHooks,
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
