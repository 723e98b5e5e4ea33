// Costs are counted in the base's calls and listed entries, never timed.
import { confineFs, overlayFs } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { expect, test } from 'vitest';
import { errorCodeOf, intercept } from '@treeport/test-support/adapters';

async function costOf(count, work, wrap = (base) => base) {
  const names = Array.from({ length: count }, (_, at) => `/d/${String(at).padStart(4, '0')}`);
  const base = memoryFs({ ...Object.fromEntries(names.map((name) => [name.slice(1), ''])), e: {} });
  let cost = 0;
  const counted = intercept(base, (name, args, call) => {
    cost += 1 + (name === 'readdir' ? base.sync.readdir(...args).length : 0);
    return call(...args);
  });
  await work(overlayFs(wrap(counted)).sync, names);
  return cost;
}

async function unlinkAllWithRmdir(fs, names, removeDirectory = () => fs.rmdir('/d')) {
  for (const name of names) {
    fs.unlink(name);
    expect(await errorCodeOf(removeDirectory)).toBe(
      name === names.at(-1) ? 'no error' : 'ENOTEMPTY',
    );
  }
}

test.each([
  ['rmdir after each unlink', unlinkAllWithRmdir],
  [
    'rmdir after each unlink in reverse order',
    (fs, names) => unlinkAllWithRmdir(fs, names.toReversed()),
  ],
  [
    'a rename over the directory',
    (fs, names) => unlinkAllWithRmdir(fs, names, () => fs.rename('/e', '/d')),
  ],
  [
    'rmdir while new files come and go among whiteouts',
    async (fs, names) => {
      for (const name of names) fs.unlink(name);
      for (const name of names) {
        fs.writeFile(`${name}.new`, '');
        expect(await errorCodeOf(() => fs.rmdir('/d'))).toBe('ENOTEMPTY');
        fs.unlink(`${name}.new`);
      }
    },
  ],
])('in an overlay, %s makes a linear number of base calls', async (_, work) => {
  expect(await costOf(400, work)).toBeLessThan((await costOf(100, work)) * 4.2);
});

test("an overlay's rmdir notices entries that the base gained or lost since the last ENOTEMPTY", async () => {
  const base = memoryFs({ d: { a: '' } });
  const fs = overlayFs(base);
  expect(await errorCodeOf(() => fs.rmdir('/d'))).toBe('ENOTEMPTY');
  await base.rename('/d/a', '/d/b');
  expect(await errorCodeOf(() => fs.rmdir('/d'))).toBe('ENOTEMPTY');
  await base.unlink('/d/b');
  expect(await errorCodeOf(() => fs.rmdir('/d'))).toBe('no error');
});

test("an overlay's rmdir after each unlink is linear on a sandbox that hides files", async () => {
  const cost = (count) =>
    costOf(count, unlinkAllWithRmdir, (base) => confineFs(base, '/', { hide: '.env' }));
  expect(await cost(400)).toBeLessThan((await cost(100)) * 4.2);
});
