import { copyingInMemory, copyingToSlowAdapter } from './adapters.ts';
import { copying, copyingAgain, copyingLarge } from './copying.ts';
import { importingThePackage } from './importing.ts';
import { scaling, widening } from './scaling.ts';
import { walking } from './walking.ts';

export const trials = [
  walking,
  copying,
  copyingAgain,
  copyingLarge,
  copyingInMemory,
  copyingToSlowAdapter,
  importingThePackage,
  scaling,
  widening,
];
