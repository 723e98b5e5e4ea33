import { copyingInMemory, copyingToSlowAdapter } from './adapters.ts';
import { copying, copyingAgain, copyingByCommit, copyingLarge } from './copying.ts';
import { importingThePackage } from './importing.ts';
import { throughNodeFs } from './interop.ts';
import { s3Trials } from './s3.ts';
import { readingDeep, readingInSandbox } from './sandbox.ts';
import { previewing } from './previewing.ts';
import { planning, reviewing } from './review.ts';
import { scaling, widening } from './scaling.ts';
import { walking } from './walking.ts';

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
