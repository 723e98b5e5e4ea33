// Run by Jest in a project that has installed the tarball, for package.install.release.test.ts.
const { copyTree, FileSystemError, readTree } = require('treeport');
const { memoryFs } = require('treeport/memory');
const { checkFileSystem, mockFs, mockNodeFs, testDrive } = require('treeport/testing');

test.each(require('./entries.json'))('%s loads', (entry) => {
  expect(Object.keys(require(entry))).not.toEqual([]);
});

describe.each(['memory', 'disk'])('on %s', (backend) => {
  test('a test drive passes checkFileSystem', async () => {
    const { failures } = await checkFileSystem(() => testDrive({}, { backend }));
    expect(failures).toEqual([]);
  }, 120_000);

  test("a dry run commits, and results are instances of the classes of Jest's realm", async () => {
    const tree = { a: 'text', b: new Uint8Array([255]) };
    const drive = await testDrive({ src: tree }, { backend });
    const fs = mockFs(drive.fs);
    await (await copyTree(drive.path('src'), drive.path('dst'), { fs, whatIf: true })).commit();
    expect(await readTree(fs, drive.path('dst'))).toStrictEqual(tree);
    expect(await fs.readdir(drive.root)).toBeInstanceOf(Array);
    await expect(fs.stat(drive.path('missing'))).rejects.toThrow(FileSystemError);
    await drive.dispose();
  });
});

test('copyTree finishes under fake timers', async () => {
  jest.useFakeTimers();
  const fs = memoryFs({ 'src/a': 'a' });
  expect((await copyTree('/src', '/dst', { fs })).copied).toBe(1);
  jest.useRealTimers();
});

test('mockNodeFs replaces node:fs through jest.doMock', () => {
  const fs = mockNodeFs({ 'only-in-memory.txt': 'here' });
  jest.doMock('node:fs', () => fs.module);
  expect(require('node:fs').readFileSync('only-in-memory.txt', 'utf8')).toBe('here');
});
