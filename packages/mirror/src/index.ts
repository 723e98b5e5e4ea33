export { copyTree, copyTreeSync, mirror, mirrorSync, mirrorWith, type Mirror } from './mirror.ts';
export type {
  ConfirmAnswer,
  MirrorChange,
  MirrorContext,
  MirrorHooks,
  MirrorOptions,
  MirrorResult,
  Progress,
  WhatIfResult,
} from './model/options.ts';
