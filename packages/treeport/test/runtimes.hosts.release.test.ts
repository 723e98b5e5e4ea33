// Runs the built package and the command in Deno and in Bun.
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { describe, expect, onTestFinished, test } from 'vitest';
import { repository, runOrThrow } from '@treeport/test-support/repository';
import { toolsPackage } from '@treeport/test-support/tools';

const hosts = toolsPackage('hosts');

function tempDirectory() {
  const path = fs.mkdtempSync(`${tmpdir()}/treeport-`);
  onTestFinished(() => fs.rmSync(path, { recursive: true }));
  return path;
}

describe.each([
  ['deno', 'run', '--allow-all', '--no-lock'],
  ['bun', 'run'],
])('treeport in %s', (runtime, ...flags) => {
  const run = (...args) => runOrThrow(repository, hosts.bin(runtime), ...flags, ...args);
  const runScenario = (...args) =>
    JSON.parse(run('packages/treeport/test/children/in-deno-or-bun.js', ...args));

  test('passes checkFileSystem in memory and on disk', () => {
    expect(runScenario('contract')).toEqual([]);
  });

  test('runs the command', () => {
    const [music, copy] = [`${repository}/test-data/music`, tempDirectory()];
    expect(run('dist/bin.js', 'copy', music, copy)).toContain('Copied 13 files');
    runOrThrow(copy, 'diff', '-r', music, copy);
  });

  test.each(['sync', 'commit'])(
    'copies a name that is not UTF-8, or reports EILSEQ (%s)',
    (scenario) => {
      const root = tempDirectory();
      fs.mkdirSync(`${root}/src`);
      fs.writeFileSync(`${root}/src/plain`, 'plain');
      fs.writeFileSync(Buffer.from(`${root}/src/odd\xff`, 'latin1'), 'odd');
      const failures = runScenario(scenario, `${root}/src`, `${root}/dst`);
      const names = fs.readdirSync(`${root}/dst`, 'latin1').sort();
      expect([failures, names]).toEqual(
        runtime === 'deno' ? [['EILSEQ'], ['plain']] : [[], ['odd\xff', 'plain']],
      );
    },
  );
});
