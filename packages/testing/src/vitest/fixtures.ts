import { test as base, type TestAPI } from 'vitest';
import { captureWriter, type CapturedWriter } from '../capture-writer.ts';
import { testDrive, type TestDrive } from '../drive/test-drive.ts';

/** What a test of `treeport/vitest` may ask for. */
export interface Fixtures {
  /** Where `drive` is kept: `'memory'`, until `test.extend({ backend: 'disk' })`. */
  backend: 'memory' | 'disk';
  /** An empty drive, disposed of after the test. */
  drive: TestDrive;
  writer: CapturedWriter;
}

/**
 * Vitest's `test`, with a fresh `drive` and `writer` for each test that asks for them.
 *
 * @example
 * test('saves', async ({ drive }) => {
 *   await drive.fs.writeFile(drive.path('a.txt'), 'a');
 *   await expect(drive.fs).toMatchTree(drive.root, { 'a.txt': 'a' });
 * });
 */
export const test: TestAPI<Fixtures> = base.extend<Fixtures>({
  backend: 'memory',
  async drive({ backend }, use) {
    const drive = await testDrive({}, { backend });
    await use(drive);
    await drive.dispose();
  },
  // eslint-disable-next-line no-empty-pattern -- vitest reads a fixture's needs from this pattern
  writer: ({}, use) => use(captureWriter()),
});
