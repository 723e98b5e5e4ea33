export type { Entry } from './entry.ts';
export {
  copyTree,
  copyTreeSync,
  mirror,
  mirrorSync,
  mirrorWith,
  type Mirror,
} from './mirror/mirror.ts';
export type {
  ConfirmAnswer,
  MirrorChange,
  MirrorContext,
  MirrorHooks,
  MirrorOptions,
  MirrorResult,
  Progress,
  WhatIfResult,
} from './mirror/options.ts';
export { IncompleteError, type Failure, type Warning } from './run/problems.ts';
export { restrictExceptions } from './select/exceptions.ts';
export { compileFilters } from './select/filters.ts';
export { selectName, type SelectNameOptions } from './select/select-name.ts';
export type {
  Tally,
  TraverseContext,
  TraverseOptions,
  TraverseResult,
  VisitResult,
} from './traverse/options.ts';
export { traverse, traverseFiltered, traverseSync, type Traverse } from './traverse/traverse.ts';
export type { WalkOptions } from './walk/options.ts';
export { walk, walkSync, type Walk, type WalkSync } from './walk/walk.ts';
