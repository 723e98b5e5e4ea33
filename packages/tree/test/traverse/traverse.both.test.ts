import { FileSystemError, IncompleteError, selectName, symlink } from 'treeport/core';
import { expect, test } from 'vitest';
import { describeSyncAndAsync } from '@treeport/test-support/tree-fixture';

/** Returns a full set of callbacks that record their calls. */
function recordCallbacks(visit = () => {}) {
  const calls = [];
  const note = (what, { directory }, tally) =>
    calls.push(`${what} ${directory.name}${tally ? ` (${tally.count}, ${tally.skipped})` : ''}`);
  const callbacks = {
    sessionHeader: (context) => note('sessionHeader', context),
    visit: (directory, context) => (note('visit', context), visit(directory, context)),
    onBefore: (directory) => note('onBefore', { directory }),
    header: (context) => note('header', context),
    summary: (tally, context) => note('summary', context, tally),
    onAfter: (directory) => note('onAfter', { directory }),
    sessionSummary: (tally, context) => note('sessionSummary', context, tally),
  };
  return { calls, callbacks };
}

const src = { a: { x: {}, 'file.txt': '' }, b: {} };
const named = ({ name }) => ({ product: name });
const notA = ({ name }) => name !== 'a';

describeSyncAndAsync((setUp) => {
  test('traverse skips the subtree of a directory that fails the condition', async () => {
    const { calls, callbacks } = recordCallbacks();
    await (await setUp({ src })).traverse({ ...callbacks, condition: notA });
    expect(calls.join(', ')).toBe(
      'sessionHeader src, visit src, onBefore src, header src, visit b, ' +
        'summary src (1, 1), onAfter src, sessionSummary src (2, 1)',
    );
  });

  test('traverse with hoist enters a directory that fails the condition', async () => {
    const { calls, callbacks } = recordCallbacks();
    await (await setUp({ src })).traverse({ ...callbacks, condition: notA, hoist: true });
    expect(calls.join(', ')).toBe(
      'sessionHeader src, visit src, onBefore src, header src, onBefore a, header a, visit x, ' +
        'summary a (1, 0), onAfter a, visit b, summary src (2, 1), onAfter src, ' +
        'sessionSummary src (3, 1)',
    );
  });

  test('a visit that returns stop ends the traverse, and the remaining summaries are still called', async () => {
    const { calls, callbacks } = recordCallbacks(({ name }) => ({ stop: name === 'x' }));
    const result = await (await setUp({ src })).traverse(callbacks);
    expect(calls.slice(-6).join(', ')).toBe(
      'visit x, summary a (1, 0), onAfter a, summary src (2, 0), onAfter src, sessionSummary src (3, 0)',
    );
    expect(result.stopped).toBe(true);
  });

  test.each([
    [{}, 'src a x b', 0],
    [{ depth: 0 }, 'src a b', 0],
    [{ prune: 'a', hoist: true }, 'src b', 1],
    [{ prune: 'src' }, 'src a x b', 0],
    [{ condition: (entry) => selectName(entry, { includes: ['[AX]'] }) }, 'a x', 2],
    [{ visit: ({ name }) => ({ product: name, prune: name === 'a' }) }, 'src a b', 0],
    [{ visit: ({ name }) => ({ product: name, skipped: name === 'b' }) }, 'src a x b', 1],
  ])('traverse with %o visits %s and skips %i', async (options, names, skipped) => {
    const result = await (await setUp({ src })).traverse({ visit: named, ...options });
    expect(result.products.join(' ')).toBe(names);
    expect(result).toMatchObject({ count: names.split(' ').length, skipped, stopped: false });
  });

  test('traverse calls no directory hooks at the depth limit', async () => {
    const { calls, callbacks } = recordCallbacks();
    await (await setUp({ src })).traverse({ ...callbacks, depth: 0 });
    expect(calls.filter((call) => call.startsWith('header'))).toEqual(['header src']);
  });

  test('the context of a visit has the index, the trigger, the params and the exchange', async () => {
    const t = await setUp({ src });
    const exchange = { seen: [] };
    const result = await t.traverse({
      exchange,
      params: { triggerAt: 'a' },
      visit({ name }, { index, trigger, params, exchange, fs }) {
        exchange.seen.push([index, trigger, fs === t.fs]);
        return { trigger: name === params.triggerAt };
      },
    });
    expect(result.exchange).toBe(exchange);
    expect(exchange.seen.join(' ')).toBe('0,false,true 1,false,true 2,true,true 3,true,true');
    expect(result).toMatchObject({ triggered: true, triggerCount: 1, products: [] });
  });

  test('the root entry of a traverse has its real name, however its path is written', async () => {
    const t = await setUp({ src, link: symlink('src') });
    for (const root of [`${t.src}/.`, `${t.src}/a/..`, t.path('link')]) {
      const visit = (directory) => ({ product: directory, stop: true });
      expect((await t.traverse({ visit }, root)).products).toEqual([
        { name: 'src', type: 'directory', path: root, relativePath: '', level: 0 },
      ]);
    }
  });

  test('traverse reads a directory only after visiting it', async () => {
    const t = await setUp({ src: {} });
    const visit = ({ name, path, level }, { fs }) => {
      if (level === 0) fs.sync.mkdir(`${path}/new`);
      return { product: name };
    };
    expect((await t.traverse({ visit })).products).toEqual(['src', 'new']);
  });

  test("a visit's error is counted below its parent, and throws only under 'stop'", async () => {
    const t = await setUp({ src });
    const visit = ({ name }) => ({ error: { a: 'no tags', x: new Error('no cover') }[name] });
    const subTotals = [];
    const result = await t.traverse({ visit, summary: ({ errors }) => subTotals.push(errors) });
    expect(subTotals).toEqual([1, 2]);
    expect(result.failures).toEqual([
      { path: `${t.src}/a`, operation: 'visit', code: 'VISIT_FAILED', message: 'no tags' },
      { path: `${t.src}/a/x`, operation: 'visit', code: 'VISIT_FAILED', message: 'no cover' },
    ]);
    await expect(t.traverse({ visit, errorAction: 'stop' })).rejects.toMatchObject({
      code: 'INCOMPLETE',
      result: { count: 2, errors: 1 },
    });
  });

  test('traverse throws at the end for a file-system failure, unless errorAction is continue', async () => {
    const t = await setUp({ src });
    t.fs.mock('readdir', { when: (path) => path.endsWith('/a'), throws: 'EIO' });
    const error = await t.traverse({ visit: named }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(IncompleteError);
    expect(error.message).toBe(`1 item failed: EIO: input/output error, readdir '${t.src}/a'`);
    expect(error.result).toMatchObject({ products: ['src', 'a', 'b'], errors: 1 });
    expect(await t.traverse({ visit: named, errorAction: 'continue' })).toEqual(error.result);
  });

  test.each(['visit', 'condition', 'prune', 'header', 'summary', 'sessionSummary'])(
    'an exception from the %s callback propagates unchanged',
    async (callback) => {
      const error = new FileSystemError('ENOENT', 'stat', 'mine');
      const throwing = () => {
        throw error;
      };
      const t = await setUp({ src });
      await expect(t.traverse({ [callback]: throwing, errorAction: 'continue' })).rejects.toBe(
        error,
      );
    },
  );

  test('traverse reports a symlink loop as one failure when following symlinks', async () => {
    const t = await setUp({ src: { a: { up: symlink('..') }, l: symlink('../other') }, other: {} });
    const result = await t.traverse({ visit: named, symlinks: 'follow', errorAction: 'continue' });
    expect(result.products).toEqual(['src', 'a', 'l']);
    expect(result.failures).toMatchObject([{ code: 'ELOOP', path: `${t.src}/a/up` }]);
  });

  test.each([
    ['missing', 'ENOENT', /root '.*missing' does not exist/],
    ['src/a/file.txt', 'ENOTDIR', /file.txt' cannot be used: not a directory/],
  ])(
    'traverse and walk reject the root %s with %s before any callback',
    async (root, code, message) => {
      const t = await setUp({ src });
      const { calls, callbacks } = recordCallbacks();
      await expect(t.traverse(callbacks, t.path(root))).rejects.toMatchObject({
        code,
        message: expect.stringMatching(message),
      });
      await expect(t.walk({}, t.path(root))).rejects.toThrow(message);
      expect(calls).toEqual([]);
    },
  );
});
