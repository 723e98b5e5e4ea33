// Vitest's `test`, extended with treeport's fixtures.
import { test as base, type TestAPI } from 'vitest';
import { captureWriter, type CapturedWriter } from '../capture-writer.ts';
import { testDrive, type TestDrive } from '../drive/test-drive.ts';

/** The fixtures that a test can destructure from its context. */
export interface Fixtures {
  /**
   * Where `drive` is stored. Change it with `test.extend({ backend: 'disk' })`.
   * @defaultValue `'memory'`
   */
  backend: 'memory' | 'disk';
  /** An empty test drive, disposed of after the test. */
  drive: TestDrive;
  /** A fresh result of `captureWriter`. */
  writer: CapturedWriter;
}

/**
 * Vitest's `test`, with a fresh `drive` and `writer` for each test that uses them.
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
  // eslint-disable-next-line no-empty-pattern -- vitest parses it for fixture dependencies
  writer: ({}, use) => use(captureWriter()),
});
