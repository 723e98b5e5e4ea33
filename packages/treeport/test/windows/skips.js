import fs from 'node:fs';
import { beforeEach } from 'vitest';
import { SKIPPED } from './skipped.js';

let skip;

beforeEach((context) => {
  ({ skip } = context);
  const { name } = context.task;
  for (const [reason, names] of Object.entries(SKIPPED)) if (names.includes(name)) skip(reason);
});

for (const form of ['symlink', 'symlinkSync']) {
  fs[form] = () => skip("wine's symlink reports success and makes nothing");
}
