// A function that is passed to `evaluate` runs in the page, with the globals of support/page.ts.
import { copyTree, nodeFs } from 'treeport';
import { checkFileSystem, testDrive } from 'treeport/testing';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { runOrThrow } from '@treeport/test-support/repository';
import { remoteFs, startBrowser } from './support/page.ts';

let browser;
beforeAll(async () => void (browser = await startBrowser()), 300_000);
afterAll(() => browser.stop(), 60_000);

async function diskWith(tree) {
  const drive = await testDrive(tree, { backend: 'disk' });
  onTestFinished(() => drive.dispose());
  return drive.root;
}

/** Reads the page's OPFS tree with the browser's own API, bypassing the adapter. */
const treeIn = (page) =>
  page.evaluate(async function read(directory) {
    const tree = {};
    for await (const [name, entry] of directory ?? root) {
      tree[name] = entry.kind === 'file' ? await (await entry.getFile()).text() : await read(entry);
    }
    return tree;
  });

test.each([
  ['with', ''],
  ['without', 'delete FileSystemFileHandle.prototype.move'],
])('opfsFs passes checkFileSystem in Chromium, %s FileSystemFileHandle.move', async (_, script) => {
  const { page } = await browser.newOrigin();
  await page.evaluate(script);
  const fs = await remoteFs(page);
  let count = 0;
  const { failures } = await checkFileSystem(async () => {
    await fs.mkdir(`/${++count}`);
    return { fs, root: `/${count}` };
  });
  expect(failures).toEqual([]);
});

test('a copy to OPFS survives a page reload, and a second copy changes nothing', async () => {
  const { page } = await browser.newOrigin();
  const tree = { 'é +%.txt': 'text', empty: {}, d: { large: 'abc'.repeat(1e6), none: '' } };
  const mirror = (source) =>
    page.evaluate(async (source) => {
      await ready;
      const options = { fs: treeport.memoryFs(source), destinationFs: fs, deleteExtraneous: true };
      const { changes } = await treeport.copyTree('/', '/app', options);
      return changes.map(({ kind, path }) => `${kind} ${path}`);
    }, source);
  expect(await mirror(tree)).toHaveLength(6);
  await page.reload();
  expect(await mirror(tree)).toEqual([]);
  expect(await treeIn(page)).toEqual({ app: tree });
  const edited = { 'é +%.txt': 'next', d: tree.d };
  expect(await mirror(edited)).toEqual(['delete /app/empty', 'update /app/é +%.txt']);
  expect(await treeIn(page)).toEqual({ app: edited });
});

test("a preview on OPFS writes nothing, and its commit conflicts with another tab's edit", async () => {
  const { page, origin } = await browser.newOrigin();
  const before = { a: 'old', d: { m: 'M' }, gone: { x: '' } };
  const previewChanges = () =>
    page.evaluate(async () => {
      globalThis.pending = await treeport.preview(fs, async (fs) => {
        await fs.writeFile('/a', `${await treeport.readText(fs, '/a')}!`);
        await fs.rename('/d', '/e');
        await treeport.removeTree(fs, '/gone');
      });
    });
  const commit = () =>
    page.evaluate(() =>
      pending.commit().then(
        () => 'done',
        ({ code }) => code,
      ),
    );
  await page.evaluate((tree) => treeport.writeTree(fs, '/', tree), before);
  await previewChanges();
  expect(await treeIn(page)).toEqual(before);
  await (await browser.visit(origin)).evaluate(() => fs.writeFile('/a', 'new'));
  expect(await commit()).toBe('CONFLICT');
  expect(await treeIn(page)).toEqual({ ...before, a: 'new' });
  await previewChanges();
  expect(await commit()).toBe('done');
  expect(await treeIn(page)).toEqual({ a: 'new!', e: { m: 'M' } });
});

test('when two tabs race to create files in OPFS exclusively, exactly one wins each name', async () => {
  const { page, origin } = await browser.newOrigin();
  const race = (tab) =>
    tab.evaluate(async () => {
      const write = (_, at) => fs.writeFile(`/${at}`, 'x', { exclusive: true });
      const outcomes = await Promise.allSettled(Array.from({ length: 100 }, write));
      return outcomes.filter(({ status }) => status === 'fulfilled').length;
    });
  const [first, second] = await Promise.all([page, await browser.visit(origin)].map(race));
  expect(first + second).toBe(100);
});

test('isomorphic-git can commit on OPFS, and the repository passes git fsck', async () => {
  const { page } = await browser.newOrigin();
  const statuses = await page.evaluate(async () => {
    const repository = { fs: treeport.toNodeFs(fs), dir: '/work' };
    const author = { name: 'Test', email: 'test@example.com' };
    await git.init(repository);
    for (const message of ['first', 'second']) {
      await treeport.writeTree(fs, '/work', { 'src/a.txt': message });
      await git.add({ ...repository, filepath: '.' });
      await git.commit({ ...repository, author, message });
    }
    return git.statusMatrix(repository);
  });
  expect(statuses).toEqual([['src/a.txt', 1, 1, 1]]);
  const copy = await diskWith({});
  await copyTree('/work', copy, { fs: await remoteFs(page), destinationFs: nodeFs });
  runOrThrow(copy, 'git', 'fsck', '--strict');
  expect(runOrThrow(copy, 'git', 'log', '--format=%s')).toBe('second\nfirst\n');
  expect(runOrThrow(copy, 'git', 'status', '--porcelain')).toBe('');
});

test('exceeding the OPFS quota fails with ENOSPC, and loses no file', async () => {
  const { page, origin, devtools } = await browser.newOrigin();
  await devtools.send('Storage.overrideQuotaForOrigin', { origin, quotaSize: 2 ** 20 });
  const before = { a: 'old', b: 'old', gone: 'kept' };
  const codes = await page.evaluate(async (before) => {
    await treeport.writeTree(fs, '/', before);
    const large = new Uint8Array(3 * 2 ** 20);
    const from = (tree) => ({ fs: treeport.memoryFs(tree), destinationFs: fs });
    const deleting = { ...from({ a: 'newer', b: large }), deleteExtraneous: true };
    const codeOf = (call) => call.catch((error) => (error.result?.failures[0] ?? error).code);
    return [
      await codeOf(fs.writeFile('/a', large)),
      await codeOf(fs.writeFile('/new', large)),
      await codeOf(treeport.copyTree('/', '/', from({ a: large }))),
      await codeOf((await treeport.copyTree('/', '/', { ...deleting, whatIf: true })).commit()),
    ];
  }, before);
  expect(codes).toEqual(Array(4).fill('ENOSPC'));
  expect(await treeIn(page)).toEqual(before);
});

test('a copy on OPFS rejects a source inside its destination, across two handles', async () => {
  const { page } = await browser.newOrigin();
  const code = await page.evaluate(async () => {
    await treeport.writeTree(fs, '/', { new: { a: 'A' } });
    const source = treeport.opfsFs(await root.getDirectoryHandle('new'));
    const options = { fs: source, destinationFs: fs, deleteExtraneous: true };
    return treeport.copyTree('/', '/', options).catch(({ code }) => code);
  });
  expect(code).toBe('SOURCE_IN_DESTINATION');
  expect(await treeIn(page)).toEqual({ new: { a: 'A' } });
});

test('opfsFs reads a directory that the user dropped on the page', async () => {
  const { page, devtools } = await browser.newOrigin();
  const tree = { a: 'A', d: { b: 'B' } };
  const data = { items: [], files: [await diskWith(tree)], dragOperationsMask: 1 };
  await page.evaluate(() => {
    addEventListener('dragover', (event) => event.preventDefault());
    globalThis.dropped = new Promise((resolve) =>
      addEventListener('drop', (event) => {
        event.preventDefault();
        resolve(event.dataTransfer.items[0].getAsFileSystemHandle());
      }),
    );
  });
  for (const type of ['dragEnter', 'dragOver', 'drop']) {
    await devtools.send('Input.dispatchDragEvent', { type, x: 9, y: 9, data });
  }
  await page.evaluate(async () => {
    await treeport.copyTree('/', '/', { fs: treeport.opfsFs(await dropped), destinationFs: fs });
  });
  expect(await treeIn(page)).toEqual(tree);
});
