import { copying, copyingAgain, copyingByCommit, copyingLarge } from './copy.ts';
import { importingThePackage } from './import.ts';
import { throughNodeFs } from './interop.ts';
import { copyingInMemory, copyingToSlowAdapter } from './memory.ts';
import { previewing } from './preview.ts';
import { planning, reviewing } from './review.ts';
import { s3Trials } from './s3.ts';
import { readingDeep, readingInSandbox } from './sandbox.ts';
import { scaling, widening } from './scaling.ts';
import { walking } from './walk.ts';

export const trials = [
  walking,
  copying,
  copyingAgain,
  copyingByCommit,
  copyingLarge,
  copyingInMemory,
  copyingToSlowAdapter,
  throughNodeFs,
  previewing,
  readingInSandbox,
  readingDeep,
  importingThePackage,
  scaling,
  widening,
  reviewing,
  planning,
  ...s3Trials,
];
