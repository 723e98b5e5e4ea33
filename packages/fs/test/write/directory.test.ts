import { memoryFs } from 'treeport/memory';
import { expect, test } from 'vitest';
import { intercept } from '@treeport/test-support/adapters';
import { toTaskFs } from '../../src/task/task-fs.ts';
import { runSync } from '../../src/task/task.ts';
import { finalizeDirectory } from '../../src/write/directory.ts';

/** Finalizes a directory on a file system whose operations fail with the errnos in `failures`. */
function finalize(failures, onNotPermitted) {
  const base = memoryFs({ d: {} });
  const calls = [];
  const fs = intercept(base, (name, args, call) => {
    calls.push(name);
    if (failures[name]) throw Object.assign(new Error(), { code: failures[name] });
    return call(...args);
  });
  const attributes = { times: { mtimeMs: 5000 }, flush: true, mode: 0o300 };
  const errors = runSync(finalizeDirectory(toTaskFs(fs), '/d', attributes, onNotPermitted));
  return { calls, codes: errors.map(({ code }) => code), stat: base.sync.stat('/d') };
}

test('finalizeDirectory sets the time, flushes, and sets the mode last', () => {
  expect(finalize({})).toMatchObject({
    calls: ['setMtime', 'flush', 'chmod'],
    codes: [],
    stat: { mtimeMs: 5000, mode: 0o300 },
  });
});

test.each(['setMtime', 'flush'])('finalizeDirectory sets the mode even if %s fails', (name) => {
  expect(finalize({ [name]: 'EIO' })).toMatchObject({ codes: ['EIO'], stat: { mode: 0o300 } });
});

test('finalizeDirectory returns EPERM as an error, unless onNotPermitted takes it', () => {
  const failures = { setMtime: 'EPERM', chmod: 'EPERM' };
  expect(finalize(failures).codes).toEqual(['EPERM', 'EPERM']);
  const denied = [];
  expect(finalize(failures, (attribute) => denied.push(attribute)).codes).toEqual([]);
  expect(denied).toEqual(['time', 'mode']);
});
