// `walk` and `traverse`, with the filters, listing and error handling that mirror shares with them.
// From low to high: common, run, gitignore, filter, lint, listing, then walk and traverse.
export { childEntry, entriesOf, identityOf, isOnOtherDevice, type Entry } from './common/entry.ts';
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
} from './common/options.ts';
export {
  failureOf,
  IncompleteError,
  vanishedWarning,
  type Failure,
  type Warning,
} from './common/problems.ts';
export { compileFilters, type Filters } from './filter/compile-filters.ts';
export { EntryFilter, type FilterDecision, type FilterScope } from './filter/entry-filter.ts';
export { restrictExceptions } from './filter/ignore-exceptions.ts';
export { PathAliases } from './filter/path-aliases.ts';
export { selectName, type SelectNameOptions } from './filter/select-name.ts';
export { ignoredBy, type IgnoreChain } from './gitignore/ignore-chain.ts';
export { IGNORE_FILE, IgnoreFiles } from './gitignore/ignore-files.ts';
export { GIT_DIRECTORY } from './gitignore/repository.ts';
export { FilterLinter } from './lint/filter-linter.ts';
export { DirectoryLister, type ReaddirResult, type WalkFrame } from './listing/directory-lister.ts';
export { OrderedPool } from './run/ordered-pool.ts';
export { endpointOf, findRoot, rootError, type RunRoot } from './run/root.ts';
export { finishRun, RunContext } from './run/run-context.ts';
export {
  hasDirectoryCallbacks,
  traverseFields,
  type DefaultExchange,
  type Tally,
  type TraverseContext,
  type TraverseOptions,
  type TraverseResult,
  type VisitOptions,
  type VisitResult,
} from './traverse/options.ts';
export { Traversal, type DirectoryHandler } from './traverse/traversal.ts';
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
