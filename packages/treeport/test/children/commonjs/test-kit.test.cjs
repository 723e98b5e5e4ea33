const { copyTree, FileSystemError, readTree } = require('treeport');
const { memoryFs } = require('treeport/memory');
const { checkFileSystem, mockFs, mockNodeFs, testDrive } = require('treeport/testing');

test.each(require('./entries.json'))('%s loads', (entry) => {
  expect(Object.keys(require(entry))).not.toEqual([]);
});

describe.each(['memory', 'disk'])('on %s', (backend) => {
  test('the contract holds', async () => {
    const { failures } = await checkFileSystem(() => testDrive({}, { backend }));
    expect(failures).toEqual([]);
  }, 120_000);

  test('a what-if is committed, and what comes back is of the classes that the test knows', async () => {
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

test('fake timers hold nothing up', async () => {
  jest.useFakeTimers();
  const fs = memoryFs({ 'src/a': 'a' });
  expect((await copyTree('/src', '/dst', { fs })).copied).toBe(1);
  jest.useRealTimers();
});

test('mockNodeFs stands in for node:fs', () => {
  const fs = mockNodeFs({ 'only-in-memory.txt': 'here' });
  jest.doMock('node:fs', () => fs.module);
  expect(require('node:fs').readFileSync('only-in-memory.txt', 'utf8')).toBe('here');
});
