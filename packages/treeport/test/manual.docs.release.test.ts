import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname } from 'node:path';
import { transformSync } from 'esbuild';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { repository, runOrThrow, tool } from '@treeport/test-support/repository';

const pages = [
  'README.md',
  'packages/examples/README.md',
  ...readdirSync(`${repository}/docs`).flatMap((name) =>
    name.endsWith('.md') ? `docs/${name}` : [],
  ),
].map((path) => ({ path, text: readFileSync(`${repository}/${path}`, 'utf8') }));

// A sample fenced as `ts no-run` is only type-checked.
const samples = pages.flatMap(({ path, text }) =>
  [...text.matchAll(/^```ts( no-run)?\n(.*?)^```/gms)].map(([, noRun, code], index) => ({
    name: `${path.replace(/\W/g, '-')}-${index + 1}`,
    code,
    runs: !noRun,
  })),
);

// Inside the repository, where `treeport` resolves to the built package by its own name.
const folder = `${repository}/reports/samples`;

beforeAll(() => {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  // Some samples import just-bash or tinyglobby, which are dependencies of the examples.
  symlinkSync(`${repository}/packages/examples/node_modules`, `${folder}/node_modules`);
  for (const { name, code } of samples) {
    writeFileSync(`${folder}/${name}.ts`, code);
    writeFileSync(
      `${folder}/${name}.js`,
      transformSync(code, { loader: 'ts', target: 'node20' }).code,
    );
  }
});

afterAll(() => rmSync(folder, { recursive: true }));

test('the samples are well typed under the settings of `tsc --init`', () => {
  runOrThrow(folder, tool('tsc'), '--init', '--types', 'node', '--noEmit');
  expect(samples.length).toBeGreaterThan(pages.length);
  expect(runOrThrow(folder, tool('tsc'))).toBe('');
});

test.each(samples.filter(({ runs }) => runs))(
  '$name runs, and prints what it says',
  ({ name, code }) => {
    const cwd = mkdtempSync(`${tmpdir()}/treeport-`);
    onTestFinished(() => rmSync(cwd, { recursive: true }));
    cpSync(`${repository}/test-data`, `${cwd}/test-data`, { recursive: true });
    const printed = runOrThrow(cwd, process.execPath, `${folder}/${name}.js`);
    for (const [, line] of code.matchAll(/\/\/ => (.*)/g)) expect(printed).toContain(line);
  },
);

test.each(pages)('the links of $path lead somewhere', ({ path, text }) => {
  const targets = [...text.matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map(([, target]) => target);
  const isThere = (target) => existsSync(`${repository}/${dirname(path)}/${target}`);
  expect(targets.filter((target) => !isThere(target))).toEqual([]);
});
