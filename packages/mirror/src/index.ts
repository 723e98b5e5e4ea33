// Copies and mirrors directory trees, as rsync does: `copyTree`, `mirror`, and their dry runs.
// Start reading at mirror-task.ts, which describes a whole run.
export { copyTree, copyTreeSync, mirror, mirrorSync, mirrorWith, type Mirror } from './mirror.ts';
export type { ConfirmAnswer, MirrorContext, MirrorOptions } from './model/options.ts';
export type { MirrorChange, MirrorResult, Progress, WhatIfResult } from './model/results.ts';
export type { MirrorHooks } from './model/settings.ts';
