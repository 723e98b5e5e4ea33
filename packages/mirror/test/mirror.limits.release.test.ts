// Sizes that are too slow for every test run: deep trees, many files and a huge file.
import { appendFileSync, truncateSync } from 'node:fs';
import { copyTree, copyTreeSync, traverseSync, walkSync } from 'treeport';
import { testDrive } from 'treeport/testing';
import { expect, test } from 'vitest';
import { runChild } from '@treeport/test-support/child';
import { childScript, srcAndDst } from './support/paths.ts';

test.each(['disk', 'memory'])(
  'walk, traverse and copyTree handle 2,000 levels on %s without a stack overflow',
  async (backend) => {
    await using drive = await testDrive({ src: {} }, { backend });
    const { fs } = drive;
    const deepest = `${drive.path('src')}${'/d'.repeat(2000)}`;
    await fs.mkdir(deepest, { recursive: true });
    await fs.writeFile(`${deepest}/f`, '');
    expect([...walkSync(drive.path('src'), { fs })]).toHaveLength(2001);
    expect(traverseSync(drive.path('src'), { fs }).count).toBe(2001);
    expect(copyTreeSync(...srcAndDst(drive), { fs }).changes).toHaveLength(2002);

    const tooDeep = await copyTree(drive.path('src'), drive.path('x'.repeat(200)), { fs }).catch(
      (e) => e,
    );
    expect(tooDeep.result.failures).toMatchObject([{ code: 'ENAMETOOLONG', operation: 'mkdir' }]);
    const options = { fs, deleteExtraneous: true, allowEmptySource: true };
    await fs.mkdir(drive.path('empty'));
    expect(copyTreeSync(drive.path('empty'), drive.path('dst'), options).deleted).toBe(2001);
  },
);

test('copyTree copies 10,000 files under `ulimit -n 64`', async () => {
  const files = Array.from({ length: 10_000 }, (_, index) => [`src/${index % 5}/${index}`, '']);
  await using drive = await testDrive(Object.fromEntries(files), { backend: 'disk' });
  expect(runChild(childScript('copy.js'), srcAndDst(drive), { before: 'ulimit -n 64' })).toBe(
    '10000',
  );
});

test('copyTree streams a 3 GiB file between two adapters in bounded memory', async () => {
  await using drive = await testDrive({ 'src/huge': '' }, { backend: 'disk' });
  truncateSync(drive.path('src/huge'), 3 * 2 ** 30 - 1);
  appendFileSync(drive.path('src/huge'), '!');
  const { peakMiB, ...written } = JSON.parse(
    runChild(childScript('huge-file.js'), srcAndDst(drive)),
  );
  expect(written).toEqual({ bytes: 3 * 2 ** 30, last: 33 });
  expect(peakMiB).toBeLessThan(200);
});
