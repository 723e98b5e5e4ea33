// Vitest's setup file under wine. It skips the tests that skipped.js lists, and any test at the
// moment when it tries to create a symlink.
import fs from 'node:fs';
import { beforeEach } from 'vitest';
import { SKIPPED } from './skipped.js';

/** Skips the test that is running. */
let skip;

beforeEach((context) => {
  ({ skip } = context);
  const { name } = context.task;
  for (const [reason, names] of Object.entries(SKIPPED)) if (names.includes(name)) skip(reason);
});

for (const functionName of ['symlink', 'symlinkSync']) {
  fs[functionName] = () => skip("wine's symlink reports success and creates nothing");
}
