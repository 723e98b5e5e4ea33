// Every trial, in the order in which they run. Trials load treeport and its peers with `import()`
// inside `prepare`, so that a worker loads only what its own contender uses. A static import would
// distort the peak memory and the `import` trial. docs/performance.md has the results.
import { copyTrial, unchangedCopyTrial, commitTrial, largeFileTrial } from './copy.ts';
import { importTrial } from './import.ts';
import { facadeTrial } from './interop.ts';
import { memoryTrial, slowAdapterTrial } from './memory.ts';
import { previewTrial } from './preview.ts';
import { planTrial, reviewTrial } from './review.ts';
import { s3Trials } from './s3.ts';
import { deepPathTrial, sandboxTrial } from './sandbox.ts';
import { scaleTrial, wideDirectoryTrial } from './scaling.ts';
import { walkTrial } from './walk.ts';

export const trials = [
  walkTrial,
  copyTrial,
  unchangedCopyTrial,
  commitTrial,
  largeFileTrial,
  memoryTrial,
  slowAdapterTrial,
  facadeTrial,
  previewTrial,
  sandboxTrial,
  deepPathTrial,
  importTrial,
  scaleTrial,
  wideDirectoryTrial,
  reviewTrial,
  planTrial,
  ...s3Trials,
];
