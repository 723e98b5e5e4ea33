import { confineFs, overlayFs, readText, readTree, symlink } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { describe, expect, test } from 'vitest';
import { errorCodeOf, intercept } from '@treeport/test-support/adapters';
import { Serial } from '../../src/task/serial.ts';
import { toTaskFs } from '../../src/task/task-fs.ts';
import { attempt, runAsync, runSync } from '../../src/task/task.ts';

/**
 * A base that logs its calls. `interrupt(call, action)` runs `action` once, after that async call
 * has taken effect and before its caller resumes.
 */
function interruptibleBase(tree) {
  const memory = memoryFs(tree);
  const calls = [];
  const actions = new Map();
  const logged = intercept(memory, (name, args, call) => {
    calls.push(`${name} ${args[0]}`);
    return call(...args);
  });
  const interruptible = intercept(logged, (name, args, call) =>
    call(...args).finally(() => {
      const action = actions.get(`${name} ${args[0]}`);
      actions.delete(`${name} ${args[0]}`);
      action?.();
    }),
  );
  const base = { ...interruptible, sync: logged.sync };
  return { memory, base, calls, interrupt: (call, action) => actions.set(call, action) };
}

function guardFixture(tree) {
  const fixture = interruptibleBase(tree);
  const serial = new Serial(true);
  const io = serial.guard(toTaskFs(fixture.base));
  return {
    ...fixture,
    io,
    serial,
    runCall: (start, kind) => runAsync(serial.run(start, false, kind)),
    writeSync: (path, text) => runSync(serial.run(() => io.writeFile(path, text), true)),
  };
}

describe('Serial.guard', () => {
  test.each([
    ['result', { a: 'old' }],
    ['error', {}],
  ])('retries a call before it can act on the stale %s of a read', async (_, tree) => {
    const { io, interrupt, runCall, writeSync } = guardFixture(tree);
    interrupt('lstat /a', () => writeSync('/a', 'newer'));
    const observed = [];
    await runCall(function* () {
      const outcome = yield* attempt(io.lstat('/a'));
      observed.push(outcome.code ?? outcome.size);
    });
    expect(observed).toEqual([5]);
  });

  test.each([
    ['lstat', []],
    ['open', ['r']],
    ['unlink', []],
  ])('does not pass %s to the base from a call that is already stale', async (name, args) => {
    const { io, calls, runCall, writeSync } = guardFixture({ stale: '', fresh: '' });
    let path = '/stale';
    await runCall(function* () {
      const checked = path;
      if (checked === '/stale')
        yield Promise.resolve().then(() => writeSync((path = '/fresh'), ''));
      yield* io[name](checked, ...args);
    });
    expect(calls).toEqual(['writeFile /fresh', `${name} /fresh`]);
  });

  test('never retries a call that has written, even if a later read is stale', async () => {
    const { io, calls, interrupt, runCall, writeSync } = guardFixture({});
    interrupt('lstat /d', () => writeSync('/a', ''));
    await runCall(function* () {
      yield* io.mkdir('/d');
      yield* io.lstat('/d');
    });
    expect(calls).toEqual(['mkdir /d', 'lstat /d', 'writeFile /a']);
  });

  test('never retries a read on a handle', async () => {
    const { io, calls, interrupt, runCall, writeSync } = guardFixture({ a: '' });
    interrupt('lstat /a', () => writeSync('/a', ''));
    await runCall(() => io.lstat('/a'), { writes: false, openPath: '/a' });
    expect(calls).toEqual(['lstat /a', 'writeFile /a']);
  });

  test('retries a write on a handle whose reads are stale before it has written', async () => {
    const { io, calls, interrupt, runCall, writeSync } = guardFixture({ a: '' });
    interrupt('lstat /a', () => writeSync('/a', ''));
    await runCall(() => io.lstat('/a'), { writes: true, openPath: '/a' });
    expect(calls).toEqual(['lstat /a', 'writeFile /a', 'lstat /a']);
  });

  test('returns the handle of an open that went stale, so that the caller can close it', async () => {
    const { io, interrupt, runCall, writeSync } = guardFixture({ a: '' });
    interrupt('open /a', () => writeSync('/b', ''));
    let closed = 0;
    await runCall(function* () {
      yield* (yield* io.open('/a', 'r')).close();
      closed++;
    });
    expect(closed).toBe(2);
  });

  test('leaves a read outside any call alone', async () => {
    const { io, interrupt, writeSync } = guardFixture({ a: 'old' });
    interrupt('lstat /a', () => writeSync('/a', 'newer'));
    expect(await runAsync(io.lstat('/a'))).toMatchObject({ size: 3 });
  });
});

describe('a wrapper whose base is guarded by Serial', () => {
  test('an overlay does not revive a hard link that is unlinked during its lookup', async () => {
    const { memory, base, interrupt } = interruptibleBase({ a: 'old' });
    await memory.link('/a', '/b');
    const overlay = overlayFs(base);
    interrupt('lstat /b', () => {
      overlay.sync.writeFile('/a', 'new');
      overlay.sync.unlink('/b');
    });
    expect(await errorCodeOf(() => overlay.stat('/b'))).toBe('ENOENT');
    await overlay.commit();
    expect(await readTree(memory, '/')).toEqual({ a: 'new' });
  });

  test('an overlay does not record a read that a sync commit has made stale', async () => {
    const { base, interrupt } = interruptibleBase({ a: 'old' });
    const overlay = overlayFs(base, { conflictsFrom: 'first-read' });
    interrupt('readFile /a', () => {
      overlay.sync.writeFile('/a', 'committed');
      overlay.commitSync();
    });
    expect(await readText(overlay, '/a')).toBe('committed');
    await overlay.writeFile('/a', 'again');
    expect(await overlay.conflicts()).toEqual([]);
  });

  test.each([
    ['a read', 'lstat /app/d', (fs) => fs.readFile('/d/./key')],
    ['a recursive mkdir', 'mkdir /app/d/new', (fs) => fs.mkdir('/d/./new/x', { recursive: true })],
  ])('a sandbox stops %s at a directory that became a symlink', async (_, moment, call) => {
    const { base, calls, interrupt } = interruptibleBase({
      app: { d: {}, out: symlink('/outside') },
      outside: { key: '' },
    });
    const sandbox = confineFs(base, '/app');
    const swap = () => {
      sandbox.sync.rename('/d', '/moved');
      sandbox.sync.rename('/out', '/d');
      calls.length = 0;
    };
    // A write in flight would reject the swap with `EBUSY`, so it waits for the next lookup.
    interrupt(moment, moment.startsWith('mkdir') ? () => interrupt('lstat /app/d', swap) : swap);
    expect(await errorCodeOf(() => call(sandbox))).toBe('ENOENT');
    expect(calls.filter((each) => each.includes('/app/d/'))).toEqual([]);
  });
});
