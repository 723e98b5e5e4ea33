// Checks the README and docs/: their TypeScript samples compile and run, and their links resolve.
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

// Inside the repository, so that `treeport` resolves to the built package by self-reference.
const sampleDirectory = `${repository}/reports/samples`;

beforeAll(() => {
  rmSync(sampleDirectory, { recursive: true, force: true });
  mkdirSync(sampleDirectory, { recursive: true });
  // Some samples import just-bash or tinyglobby, which are dependencies of the examples.
  symlinkSync(`${repository}/packages/examples/node_modules`, `${sampleDirectory}/node_modules`);
  for (const { name, code } of samples) {
    writeFileSync(`${sampleDirectory}/${name}.ts`, code);
    writeFileSync(
      `${sampleDirectory}/${name}.js`,
      transformSync(code, { loader: 'ts', target: 'node20' }).code,
    );
  }
});

afterAll(() => rmSync(sampleDirectory, { recursive: true }));

test('the samples in the docs type-check under the settings of `tsc --init`', () => {
  runOrThrow(sampleDirectory, tool('tsc'), '--init', '--types', 'node', '--noEmit');
  expect(samples.length).toBeGreaterThan(pages.length);
  expect(runOrThrow(sampleDirectory, tool('tsc'))).toBe('');
});

test.each(samples.filter(({ runs }) => runs))(
  'the sample $name runs, and prints the text of its `// =>` comments',
  ({ name, code }) => {
    const cwd = mkdtempSync(`${tmpdir()}/treeport-`);
    onTestFinished(() => rmSync(cwd, { recursive: true }));
    cpSync(`${repository}/test-data`, `${cwd}/test-data`, { recursive: true });
    const printed = runOrThrow(cwd, process.execPath, `${sampleDirectory}/${name}.js`);
    for (const [, line] of code.matchAll(/\/\/ => (.*)/g)) expect(printed).toContain(line);
  },
);

test.each(pages)('every relative link in $path points to an existing file', ({ path, text }) => {
  const targets = [...text.matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map(([, target]) => target);
  const exists = (target) => existsSync(`${repository}/${dirname(path)}/${target}`);
  expect(targets.filter((target) => !exists(target))).toEqual([]);
});
