import { appendFileSync, truncateSync } from 'node:fs';
import { copyTree, copyTreeSync, traverseSync, walkSync } from 'treeport';
import { testDrive } from 'treeport/testing';
import { expect, test } from 'vitest';
import { runChild } from '@treeport/test-support/child';

const child = (name) => new URL(`children/${name}`, import.meta.url);
const ends = (drive) => [drive.path('src'), drive.path('dst')];

test.each(['disk', 'memory'])('2,000 levels on %s overflow no stack', async (backend) => {
  await using drive = await testDrive({ src: {} }, { backend });
  const { fs } = drive;
  const deepest = `${drive.path('src')}${'/d'.repeat(2000)}`;
  await fs.mkdir(deepest, { recursive: true });
  await fs.writeFile(`${deepest}/f`, '');
  expect([...walkSync(drive.path('src'), { fs })]).toHaveLength(2001);
  expect(traverseSync(drive.path('src'), { fs }).count).toBe(2001);
  expect(copyTreeSync(...ends(drive), { fs }).changes).toHaveLength(2002);

  const tooDeep = await copyTree(drive.path('src'), drive.path('x'.repeat(200)), { fs }).catch(
    (e) => e,
  );
  expect(tooDeep.result.failures).toMatchObject([{ code: 'ENAMETOOLONG', operation: 'mkdir' }]);
  const options = { fs, deleteExtraneous: true, allowEmptySource: true };
  await fs.mkdir(drive.path('empty'));
  expect(copyTreeSync(drive.path('empty'), drive.path('dst'), options).deleted).toBe(2001);
});

test('10,000 files copy under `ulimit -n 64`', async () => {
  const files = Array.from({ length: 10_000 }, (_, index) => [`src/${index % 5}/${index}`, '']);
  await using drive = await testDrive(Object.fromEntries(files), { backend: 'disk' });
  expect(runChild(child('copy.js'), ends(drive), { before: 'ulimit -n 64' })).toBe('10000');
});

test('a 3 GiB file passes between two adapters in bounded memory', async () => {
  await using drive = await testDrive({ 'src/huge': '' }, { backend: 'disk' });
  truncateSync(drive.path('src/huge'), 3 * 2 ** 30 - 1);
  appendFileSync(drive.path('src/huge'), '!');
  const { peakMiB, ...written } = JSON.parse(runChild(child('huge-file.js'), ends(drive)));
  expect(written).toEqual({ bytes: 3 * 2 ** 30, last: 33 });
  expect(peakMiB).toBeLessThan(200);
});
