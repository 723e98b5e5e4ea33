export type { Entry } from './entry.ts';
export { selectName, type SelectNameOptions } from './select/select-name.ts';
export { copyTree, copyTreeSync, mirror, mirrorSync, type Mirror } from './mirror/mirror.ts';
export type {
  ConfirmAnswer,
  MirrorChange,
  MirrorContext,
  MirrorOptions,
  MirrorResult,
  Progress,
  WhatIfResult,
} from './mirror/options.ts';
export { IncompleteError, type Failure, type Warning } from './run/problems.ts';
export type {
  Tally,
  TraverseContext,
  TraverseOptions,
  TraverseResult,
  VisitResult,
} from './traverse/options.ts';
export { traverse, traverseSync, type Traverse } from './traverse/traverse.ts';
export type { WalkOptions } from './walk/options.ts';
export { walk, walkSync, type Walk, type WalkSync } from './walk/walk.ts';

// For the command, whose `traverse` takes the filters of a mirror.
export { compileFilters } from './select/filters.ts';
export { traverseFiltered } from './traverse/traverse.ts';

// For the command, which reads rsync's rules too.
export { mirrorWith } from './mirror/mirror.ts';
export type { MirrorHooks } from './mirror/options.ts';
export { restrictExceptions } from './select/exceptions.ts';
