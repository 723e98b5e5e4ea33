import { memoryFs } from 'treeport/memory';
import { mockFs } from 'treeport/testing';
import 'treeport/vitest';
import { describe, expect, test } from 'vitest';
import { failureMessageOf } from '../support/failure-message.ts';

describe('toHaveInvoked', () => {
  const fs = mockFs(memoryFs());
  fs.sync.mkdir('/a', undefined);
  fs.sync.mkdir('/b', { mode: 0o700 });
  const calls = "Calls:\n  sync.mkdir('/a')\n  sync.mkdir('/b', { mode: 448 })";

  test.each([
    ['mkdir', undefined, true],
    ['mkdir', { times: 2, exactly: true }, true],
    ['mkdir', { exactly: true, when: (path) => path === '/b' }, true],
    ['rmdir', { times: 0 }, true],
    ['mkdir', { times: 3 }, false],
    ['mkdir', { exactly: true }, false],
    ['mkdir', { times: 0 }, false],
    ['rmdir', undefined, false],
  ])('for %s with %j passes: %s', (operation, options, passes) => {
    (passes ? expect(fs) : expect(fs).not).toHaveInvoked(operation, options);
  });

  test.each([
    [
      () => expect(fs).toHaveInvoked('mkdir', { times: 0, when: (path) => path === '/a' }),
      `expected mkdir to be called exactly 0 times with matching arguments, but that happened once\n${calls}`,
    ],
    [
      () => expect(fs).toHaveInvoked('rmdir'),
      `expected rmdir to be called at least once, but that happened 0 times\n${calls}`,
    ],
    [
      () => expect(fs).not.toHaveInvoked('mkdir'),
      `expected mkdir not to be called at least once, but that happened 2 times\n${calls}`,
    ],
  ])('explains a failure (%#)', async (assertion, message) => {
    expect(await failureMessageOf(assertion)).toBe(message);
  });
});

test('toHaveInvokedVerifiable fails until each verifiable mock is called', async () => {
  const fs = mockFs(memoryFs());
  fs.mock('unlink', { verifiable: true });
  expect(fs).not.toHaveInvokedVerifiable();
  expect(await failureMessageOf(() => expect(fs).toHaveInvokedVerifiable())).toBe(
    'These verifiable mocks were never called:\n  unlink\nNo call was made.',
  );
  await fs.unlink('/a');
  expect(fs).toHaveInvokedVerifiable();
  expect(await failureMessageOf(() => expect(fs).not.toHaveInvokedVerifiable())).toBe(
    "expected a verifiable mock to be left uncalled, but none is\nCalls:\n  unlink('/a')",
  );
});

test.each([
  [() => expect(memoryFs()).not.toHaveInvoked('stat'), 'must be the result of mockFs'],
  [() => expect(null).not.toHaveInvokedVerifiable(), 'must be the result of mockFs'],
  [() => expect(mockFs(memoryFs())).not.toHaveInvoked('rm'), 'the operation must be one of'],
  [() => expect(mockFs(memoryFs())).not.toHaveInvoked('stat', { time: 1 }), 'unknown option'],
])('the mock matchers throw on misuse, even under .not (%#)', async (assertion, message) => {
  expect(await failureMessageOf(assertion)).toContain(message);
});
