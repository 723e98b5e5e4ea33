import fc from 'fast-check';
import { readTree } from 'treeport';
import { memoryFs } from 'treeport/memory';
import { s3Fs } from 'treeport/s3';
import { expect, onTestFinished, test, vi } from 'vitest';
import { bucketWith, fakeServer } from '@treeport/test-support/s3-bucket';
import { seeded } from '@treeport/test-support/seeded';

const name = fc.constantFrom('a', 'a', 'b', '．．', 'a (file)');
const path = fc.array(name, { minLength: 1, maxLength: 2 }).map((names) => names.join('/'));
const call = fc.oneof(
  { weight: 3, arbitrary: fc.tuple(fc.constantFrom('mkdir', 'mkdir', 'rmdir', 'unlink'), path) },
  { weight: 2, arbitrary: fc.tuple(fc.constantFrom('stat', 'readdir', 'readFile'), path) },
  { weight: 2, arbitrary: fc.tuple(fc.constant('writeFile'), path, fc.string()) },
  { weight: 2, arbitrary: fc.tuple(fc.constantFrom('rename', 'rename', 'copyFile'), path, path) },
);
const steps = fc.array(fc.tuple(call, fc.constantFrom(0, 0, 1500)), {
  minLength: 30,
  maxLength: 40,
});

const outcomeOf = (fs, [operation, ...args]) =>
  fs[operation](...args).then(
    (value) => (operation === 'stat' ? [value.type, value.size] : value && [...value]),
    ({ code }) => code,
  );

test('s3Fs returns the same results as memoryFs for random calls, whatever the age of its cache', async () => {
  vi.useFakeTimers({ toFake: ['performance'] });
  onTestFinished(() => vi.useRealTimers());
  const property = fc.asyncProperty(steps, async (calls) => {
    const { fs, client, name } = await bucketWith(fakeServer());
    const memory = memoryFs();
    for (const [each, pause] of calls) {
      vi.advanceTimersByTime(pause);
      expect(await outcomeOf(fs, each), each.join(' ')).toEqual(await outcomeOf(memory, each));
    }
    const uncached = s3Fs({ client, bucket: name });
    expect(await readTree(uncached, '/')).toEqual(await readTree(memory, '/'));
  });
  await fc.assert(property, seeded(4));
});
