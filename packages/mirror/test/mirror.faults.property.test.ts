// Injects an error or an abort at every file system call of a copy, and checks that no file is lost.
import fc from 'fast-check';
import { copyTree, copyTreeSync, file, FileSystemError, symlink } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { describe, expect, test } from 'vitest';
import { intercept } from '@treeport/test-support/adapters';
import { seeded } from '@treeport/test-support/seeded';
import { snapshot } from '@treeport/test-support/snapshot';
import { writeWithModes, randomTree } from './support/random-trees.ts';

/** Counts every call of the port and of its handles, and calls `inject` at the nth. */
function faultInjector(n, inject) {
  const injector = { calls: 0, open: 0, faultedOperation: undefined };
  function count(name, path) {
    if (++injector.calls !== n) return;
    injector.faultedOperation = name;
    inject(name, path);
  }
  const watchHandle = (handle) => {
    injector.open++;
    return {
      read: (buffer) => (count('read', ''), handle.read(buffer)),
      write: (bytes) => (count('write', ''), handle.write(bytes)),
      // As with the system call, a close that fails has still released the file.
      close: () => (injector.open--, count('close', ''), handle.close()),
    };
  };
  injector.wrap = (base) =>
    intercept(base, (name, args, call) => {
      count(name, args[0]);
      const value = call(...args);
      if (name !== 'open') return value;
      return value.then ? value.then(watchHandle) : watchHandle(value);
    });
  return injector;
}

/** As a snapshot, but short for a large file, so that a failure can be read. */
const shortSnapshot = (fs, root) =>
  Object.fromEntries(
    Object.entries(snapshot(fs, root, { times: true })).map(([path, text]) => [
      path,
      text.length > 99 ? `${text.slice(0, 30)} ${text.length} ${text.slice(-3)}` : text,
    ]),
  );

/** Runs the copy once for each call that it makes, with the fault at that call. */
async function injectAtEachCall({ src, dst, usesTwoFileSystems, copy, fault, commits = false }) {
  for (let n = 1; ; n++) {
    const sourceStore = memoryFs();
    const store = usesTwoFileSystems ? memoryFs() : sourceStore;
    writeWithModes(sourceStore, '/src', src, [0o755, 0o555], 7000);
    writeWithModes(store, '/dst', dst, [0o555, 0o755], 9000);
    const [fresh, old] = [shortSnapshot(sourceStore, '/src'), shortSnapshot(store, '/dst')];

    const controller = new AbortController();
    const injector = faultInjector(n, (name, path) => {
      if (fault !== 'abort') throw new FileSystemError(fault, name, path);
      controller.abort(new Error('aborted'));
    });
    const fs = injector.wrap(sourceStore);
    const options = { deleteExtraneous: true, allowEmptySource: true, durable: true };
    const destinationFs = usesTwoFileSystems ? injector.wrap(store) : fs;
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
    if (injector.faultedOperation === undefined) {
      expect(error).toBeUndefined();
      expect(n).toBeGreaterThan(1);
      return;
    }

    const where = `${fault} at call ${n}, ${injector.faultedOperation}`;
    const now = shortSnapshot(store, '/dst');
    expect(shortSnapshot(sourceStore, '/src'), where).toEqual(fresh);
    expect(injector.open, where).toBe(0);
    for (const [path, text] of Object.entries(now)) {
      if (!text.startsWith('directory')) expect([old[path], fresh[path]], where).toContain(text);
    }
    for (const [path, text] of Object.entries(old)) {
      const isFileInBoth = [text, fresh[path] ?? 'directory'].every(
        (t) => !t.startsWith('directory'),
      );
      if (isFileInBoth) expect(now[path], where).toBeDefined();
    }
    // Either the error reaches the caller, or the failed call was optional.
    if (!error) expect(now, where).toEqual(fresh);
    else if (fault === 'abort') expect(error, where).toBe(controller.signal.reason);
    else expect(error.result?.failures[0].code ?? error.code, where).toBe(fault);

    await copy('/src', '/dst', { ...options, fs: sourceStore, destinationFs: store });
    expect(shortSnapshot(store, '/dst'), where).toEqual(fresh);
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
    'copyTree loses no file with %s injected at each call',
    async (fault) => {
      await injectAtEachCall({ src, dst, copy, fault, usesTwoFileSystems: false });
      await injectAtEachCall({
        src: large,
        dst: { large: at('old', 5000) },
        copy,
        fault,
        usesTwoFileSystems: true,
      });
    },
  );

  test('a dry run and its commit lose no file with EIO injected at each call', () =>
    injectAtEachCall({ src, dst, copy, fault: 'EIO', usesTwoFileSystems: true, commits: true }));

  test('copyTree loses no file in random trees with a fault injected at each call', () => {
    const fault = fc.constantFrom('EIO', 'ENOSPC', 'EACCES', 'abort');
    const tree = randomTree({ contents: ['', 'x', 'xyz'] });
    const scenario = fc.record({ src: tree, dst: tree, usesTwoFileSystems: fc.boolean(), fault });
    return fc.assert(
      fc.asyncProperty(scenario, (sample) => injectAtEachCall({ ...sample, copy })),
      seeded(4),
    );
  });
});
