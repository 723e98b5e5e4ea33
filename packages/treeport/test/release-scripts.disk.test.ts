// `npm test` excludes release tests, so one that no `test:*` script selects would never run.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { repository } from '@treeport/test-support/repository';

test('every release test file is selected by exactly one npm script', () => {
  const { scripts } = JSON.parse(readFileSync(`${repository}/package.json`, 'utf8'));
  const filters = Object.values(scripts).flatMap(
    (script) => /--project release (\S+)/.exec(script)?.[1] ?? [],
  );
  const files = releaseTestFiles();
  const scriptCount = (file) => filters.filter((filter) => file.includes(filter)).length;
  expect(files).not.toEqual([]);
  expect(files.filter((file) => scriptCount(file) !== 1)).toEqual([]);
});

function releaseTestFiles() {
  return readdirSync(`${repository}/packages`)
    .map((name) => `packages/${name}/test`)
    .filter((directory) => existsSync(`${repository}/${directory}`))
    .flatMap((directory) =>
      readdirSync(`${repository}/${directory}`, { recursive: true })
        .filter((path) => path.endsWith('.release.test.ts'))
        .map((path) => `${directory}/${path}`),
    );
}
