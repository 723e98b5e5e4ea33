// Large copies on worker threads must behave exactly like copies on the main thread.
import fs from 'node:fs';
import { availableParallelism } from 'node:os';
import { basename } from 'node:path';
import { copyTree, copyTreeSync, nodeFs } from 'treeport';
import { testDrive } from 'treeport/testing';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { snapshot } from '@treeport/test-support/snapshot';
import {
  contentOf,
  filesIn,
  createFiles,
  repeatUntilThreadsAreUsed,
  warmUp,
  workers,
} from '../support/threads.js';

const COUNT = 400;

describe.runIf(availableParallelism() > 1)('a large copyTree on worker threads', () => {
  let drive, src, dst;
  const clear = () => fs.rmSync(dst, { recursive: true, force: true });
  const filesOf = (changes) =>
    changes.flatMap(({ type, relativePath }) => (type === 'file' ? relativePath : [])).sort();

  beforeEach(async () => {
    await warmUp(copyTree);
    drive = await testDrive({}, { backend: 'disk' });
    [src, dst] = [drive.path('src'), drive.path('dst')];
    createFiles(src, COUNT);
  });

  afterEach(async () => {
    vi.restoreAllMocks();
    await drive[Symbol.asyncDispose]();
  });

  test('reports the same events as a sync copy, and leaves the same tree', async () => {
    createFiles(`${src}/more`, 600);
    const odd = `${src}/odd`;
    fs.mkdirSync(odd);
    fs.writeFileSync(`${odd}/empty`, '');
    fs.writeFileSync(`${odd}/large`, Buffer.alloc(2 ** 20 + 1, 'x'));
    fs.writeFileSync(Buffer.from(`${odd}/raw-\xff`, 'latin1'), 'raw');
    fs.symlinkSync('empty', `${odd}/link`);
    for (const mode of [0o400, 0o666, 0o4755]) {
      fs.writeFileSync(`${odd}/${mode}`, 'mode');
      fs.chmodSync(`${odd}/${mode}`, mode);
      fs.utimesSync(`${odd}/${mode}`, 1, '-1.25');
    }

    async function recordRuns(copy) {
      clear();
      const events = [];
      const record = (event) => void events.push(event);
      const options = { deleteExtraneous: true, onChange: record, onUnchanged: record };
      events.push(await copy(src, dst, options), snapshot(nodeFs, dst, { times: true }));
      fs.writeFileSync(`${dst}/more/d028/f560`, 'edited');
      fs.chmodSync(`${dst}/more/d028/f561`, 0o600);
      fs.rmSync(`${dst}/more/d028/f562`);
      fs.rmSync(`${dst}/more/d028/f563`);
      fs.symlinkSync(`${src}/more/d028/f563`, `${dst}/more/d028/f563`);
      fs.writeFileSync(`${dst}/more/d029/extra`, '');
      events.push(await copy(src, dst, options), snapshot(nodeFs, dst, { times: true }));
      return events;
    }
    const events = await repeatUntilThreadsAreUsed(() => recordRuns(copyTree));
    expect(events.at(-2)).toMatchObject({ copied: 4, deleted: 1 });
    expect(events.at(-1)).toEqual(snapshot(nodeFs, src, { times: true }));
    expect(events).toEqual(await recordRuns(copyTreeSync));
  });

  test('reports exactly the copied files after an abort, and leaves no temp file', () =>
    repeatUntilThreadsAreUsed(async () => {
      clear();
      const controller = new AbortController();
      const changes = [];
      const onChange = (change) => changes.push(change) === 100 && controller.abort();
      const copying = copyTree(src, dst, { signal: controller.signal, onChange });
      await expect(copying).rejects.toMatchObject({ name: 'AbortError' });
      expect(filesIn(dst)).toEqual(filesOf(changes));
    }));

  test("writes nothing after a callback's error has ended the run", () =>
    repeatUntilThreadsAreUsed(async () => {
      clear();
      let count = 0;
      const onChange = () => {
        if (++count === 100) throw new Error('enough');
      };
      await expect(copyTree(src, dst, { onChange })).rejects.toThrow('enough');
      const arrived = filesIn(dst);
      await warmUp(copyTree);
      expect(filesIn(dst)).toEqual(arrived);
      expect(arrived.filter((path) => path.includes('.treeport'))).toEqual([]);
    }));

  test('fails the files of a thread that dies, and the next run copies them', async () => {
    for (const worker of workers) {
      let dying;
      vi.spyOn(worker, 'postMessage').mockImplementation(({ paths }) => {
        fs.writeFileSync(paths.split('\0')[2], 'half');
        dying ??= worker.terminate();
      });
    }
    const { failures } = await vi.waitUntil(async () => {
      clear();
      const result = await copyTree(src, dst, { errorAction: 'continue' });
      return result.failures.length > 0 && result;
    }, 30_000);
    expect(failures[0]).toMatchObject({
      code: 'EIO',
      message: 'the worker thread exited unexpectedly',
    });
    const failed = failures.map(({ path }) => path.slice(dst.length + 1));
    expect([...filesIn(dst), ...failed].sort()).toEqual(filesIn(src));
    expect((await copyTree(src, dst)).copied).toBe(failed.length);
    for (const path of filesIn(src))
      expect(fs.readFileSync(`${dst}/${path}`, 'utf8')).toBe(contentOf(basename(path)));
  });

  test.each([
    ['a wrapper', (rename = vi.fn(nodeFs.rename)) => [rename, { fs: { ...nodeFs, rename } }]],
    ['a spy on the adapter', () => [vi.spyOn(nodeFs, 'rename')]],
    ['a spy on node:fs', () => [vi.spyOn(fs, 'renameSync'), {}, vi.spyOn(fs, 'rename')]],
    [
      'confirm',
      (ask = vi.fn()) => [ask, { confirm: (it) => (it.type === 'file' && ask(), 'yes') }],
    ],
  ])('does not bypass %s', async (_, installSpies) => {
    const [spy, options, pooled] = installSpies();
    await copyTree(src, dst, options);
    expect(spy.mock.calls.length + (pooled?.mock.calls.length ?? 0)).toBe(COUNT);
  });

  test.each([
    ['the adapter', () => [vi.spyOn(nodeFs, 'rename')]],
    ['node:fs', () => [vi.spyOn(fs, 'renameSync'), vi.spyOn(fs, 'rename')]],
  ])('does not bypass a spy that is put on %s during the run', (_, installSpies) =>
    repeatUntilThreadsAreUsed(async () => {
      clear();
      vi.restoreAllMocks();
      let spies;
      const exclude = ({ name }) => name === 'f210' && !(spies ??= installSpies());
      await copyTree(src, dst, { exclude });
      const seen = spies.flatMap(({ mock }) => mock.calls.map(([, to]) => basename(to)));
      expect(seen.filter((name) => name.slice(1) >= 220)).toHaveLength(COUNT - 220);
    }),
  );

  test('uses no thread with keepDirectoryLinks, where two files may share a path', async () => {
    const posts = [...workers].map((worker) => vi.spyOn(worker, 'postMessage'));
    expect((await copyTree(src, dst, { keepDirectoryLinks: true })).copied).toBe(COUNT);
    expect(posts.flatMap(({ mock }) => mock.calls)).toEqual([]);
  });
});
