import fc from 'fast-check';
import { copyTree, copyTreeSync, file, FileSystemError, symlink } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { describe, expect, test } from 'vitest';
import { intercept } from '@treeport/test-support/adapters';
import { seeded } from '@treeport/test-support/seeded';
import { snapshot } from '@treeport/test-support/snapshot';
import { lay, randomTree } from './support/random-trees.ts';

/** Counts every call of the port and of its handles, and lets `strike` act at the nth. */
function tripwire(n, strike) {
  const wire = { calls: 0, open: 0, struck: undefined };
  function pass(name, path) {
    if (++wire.calls !== n) return;
    wire.struck = name;
    strike(name, path);
  }
  const watchHandle = (handle) => {
    wire.open++;
    return {
      read: (buffer) => (pass('read', ''), handle.read(buffer)),
      write: (bytes) => (pass('write', ''), handle.write(bytes)),
      // As with the system call, a close that fails has still let go of the file.
      close: () => (wire.open--, pass('close', ''), handle.close()),
    };
  };
  wire.around = (base) =>
    intercept(base, (name, args, call) => {
      pass(name, args[0]);
      const value = call(...args);
      if (name !== 'open') return value;
      return value.then ? value.then(watchHandle) : watchHandle(value);
    });
  return wire;
}

/** As a snapshot, but short for a large file, so that a failure can be read. */
const look = (fs, root) =>
  Object.fromEntries(
    Object.entries(snapshot(fs, root, { times: true })).map(([path, text]) => [
      path,
      text.length > 99 ? `${text.slice(0, 30)} ${text.length} ${text.slice(-3)}` : text,
    ]),
  );

/** Runs the copy once for each call that it makes, with the fault at that call. */
async function sweep({ src, dst, isAcross, copy, fault, commits = false }) {
  for (let n = 1; ; n++) {
    const sourceStore = memoryFs();
    const store = isAcross ? memoryFs() : sourceStore;
    lay(sourceStore, '/src', src, [0o755, 0o555], 7000);
    lay(store, '/dst', dst, [0o555, 0o755], 9000);
    const [fresh, old] = [look(sourceStore, '/src'), look(store, '/dst')];

    const controller = new AbortController();
    const wire = tripwire(n, (name, path) => {
      if (fault !== 'abort') throw new FileSystemError(fault, name, path);
      controller.abort(new Error('aborted'));
    });
    const fs = wire.around(sourceStore);
    const options = { deleteExtraneous: true, allowEmptySource: true, durable: true };
    const destinationFs = isAcross ? wire.around(store) : fs;
    let error;
    try {
      const { signal } = controller;
      const result = await copy('/src', '/dst', {
        ...options,
        fs,
        destinationFs,
        signal,
        whatIf: commits,
      });
      if (commits) await result.commit();
    } catch (thrown) {
      error = thrown;
    }
    if (wire.struck === undefined) {
      expect(error).toBeUndefined();
      expect(n).toBeGreaterThan(1);
      return;
    }

    const where = `${fault} at call ${n}, ${wire.struck}`;
    const now = look(store, '/dst');
    expect(look(sourceStore, '/src'), where).toEqual(fresh);
    expect(wire.open, where).toBe(0);
    for (const [path, text] of Object.entries(now)) {
      if (!text.startsWith('directory')) expect([old[path], fresh[path]], where).toContain(text);
    }
    for (const [path, text] of Object.entries(old)) {
      const isFileInBoth = [text, fresh[path] ?? 'directory'].every(
        (t) => !t.startsWith('directory'),
      );
      if (isFileInBoth) expect(now[path], where).toBeDefined();
    }
    // Either the caller is told, or the call was one that the run could do without.
    if (!error) expect(now, where).toEqual(fresh);
    else if (fault === 'abort') expect(error, where).toBe(controller.signal.reason);
    else expect(error.result?.failures[0].code ?? error.code, where).toBe(fault);

    await copy('/src', '/dst', { ...options, fs: sourceStore, destinationFs: store });
    expect(look(store, '/dst'), where).toEqual(fresh);
  }
}

const at = (content, mtimeMs) => file(content, { mtimeMs });
const src = {
  added: at('new', 1000),
  changed: at('new', 1000),
  dir: { inner: at('new', 1000), link: symlink('new') },
  wasDir: at('new', 1000),
  wasFile: { inner: at('new', 1000) },
};
const dst = {
  changed: at('old', 5000),
  dir: { inner: at('old', 5000), link: symlink('old') },
  extra: { deep: at('old', 5000) },
  wasDir: { inner: at('old', 5000) },
  wasFile: at('old', 5000),
};
const large = { large: at(new Uint8Array(1_100_000).fill(110), 1000) };

describe.each([
  ['async', copyTree],
  ['sync', copyTreeSync],
])('%s', (_, copy) => {
  test.each(['EIO', 'ENOSPC', 'EACCES', 'abort'])(
    '%s at every call loses nothing',
    async (fault) => {
      await sweep({ src, dst, copy, fault, isAcross: false });
      await sweep({ src: large, dst: { large: at('old', 5000) }, copy, fault, isAcross: true });
    },
  );

  test('nor does a fault at every call of a what-if and its commit', () =>
    sweep({ src, dst, copy, fault: 'EIO', isAcross: true, commits: true }));

  test('nor on random trees', () => {
    const fault = fc.constantFrom('EIO', 'ENOSPC', 'EACCES', 'abort');
    const tree = randomTree({ contents: ['', 'x', 'xyz'] });
    const scenario = fc.record({ src: tree, dst: tree, isAcross: fc.boolean(), fault });
    return fc.assert(
      fc.asyncProperty(scenario, (given) => sweep({ ...given, copy })),
      seeded(4),
    );
  });
});
