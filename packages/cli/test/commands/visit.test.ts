import { readTree, TreeportError } from 'treeport/core';
import { expect, test } from 'vitest';
import { lines, memoryWith, runCli } from '@treeport/test-support/run-cli';

const tree = { 'v.mjs': '', 'c#/v.mjs': '', src: { 'a.flac': 'a', sub: {} } };

const runWithExports = (exports, line, host = {}, fs = memoryWith(tree)) =>
  runCli(fs, line, { loadModule: async () => exports, ...host });

test('--visit calls the named export for each directory, with the --param values', async () => {
  const seen = [];
  const note = ({ path }, { params }) => (seen.push([path, params]), { trigger: path === 'src' });
  const line = 'mirror src dst --visit ./v.mjs#note --param a=1=2 --param b= -v';
  const { code, stdout } = await runWithExports({ note }, line);
  expect(code).toBe(0);
  const params = { a: '1=2', b: '' };
  expect(seen).toEqual([
    ['src', params],
    ['src/sub', params],
  ]);
  expect(stdout).toBe(lines('[+] src', '[+] src/sub', 'Visited 2 directories and triggered 1.'));
});

test.each([
  ['v.mjs', (visit) => ({ default: visit }), '/v.mjs'],
  ['v.mjs#go', (go) => ({ default: { go } }), '/v.mjs'],
  ['c#/v.mjs', (visit) => ({ default: visit }), '/c#/v.mjs'],
])('--visit %s resolves to the exported function', async (name, exportsOf, realPath) => {
  const loadModule = async (path) => exportsOf(() => ({ product: path, stop: true }));
  const { stdout } = await runWithExports({}, `traverse src --json --visit ${name}`, {
    loadModule,
  });
  expect(JSON.parse(stdout)).toMatchObject({ products: [realPath], stopped: true });
});

test.each([
  ['none.mjs#a', async () => ({}), 'none.mjs: --visit cannot load it: no such file or directory'],
  ['v.mjs#a', () => Promise.reject(new SyntaxError('bad\ntoken')), 'load it: bad\\ntoken'],
  ['v.mjs#a', async () => ({ a: 1, b() {} }), 'no function as "a". End the path with one of #b.'],
  ['v.mjs#toString', async () => ({}), 'It exports none at all.'],
])('--visit %s exits with code 2 before anything is written', async (name, loadModule, message) => {
  const fs = memoryWith(tree);
  const { code, stderr } = await runCli(fs, `copy src dst --visit ${name}`, { loadModule });
  expect(code).toBe(2);
  expect(stderr).toContain(message);
  expect(fs.calls('mkdir')).toEqual([]);
});

test.each([new Error('boom'), new TreeportError('ENOENT', 'boom'), 'boom', { message: 'boom' }])(
  'an exception in a visit is printed as one line, with exit code 1: %s',
  async (error) => {
    const exports = { default: () => Promise.reject(error) };
    expect(await runWithExports(exports, 'copy src dst --visit v.mjs')).toMatchObject({
      code: 1,
      screen: lines('error: src: the visit threw "boom", which ended the run'),
    });
  },
);

test('an error that a visit returns is a failure', async () => {
  const exports = { default: ({ name }) => ({ error: name === 'sub' ? 'no cover' : undefined }) };
  expect(await runWithExports(exports, 'traverse src --visit v.mjs')).toMatchObject({
    code: 1,
    stderr: lines('error: src/sub: the visit failed: no cover'),
  });
});

test('the summary reports that a visit stopped the run', async () => {
  const { stdout } = await runWithExports(
    { default: () => ({ stop: true }) },
    'traverse src --visit v.mjs',
  );
  expect(stdout).toContain('A visit stopped the run. Visited 1 directory.');
});

test('a dry run shows the net effect of the visits, inside and outside the destination', async () => {
  async function encode({ level }, { fs, destination, destinationFs }) {
    if (level > 0) return;
    await destinationFs.rename(`${destination}/a.flac`, `${destination}/a.mp3`);
    await fs.unlink('src/a.flac');
  }
  const fs = memoryWith(tree);
  const { stdout } = await runWithExports(
    { encode },
    'copy src new/./dst -n --visit v.mjs#encode',
    {},
    fs,
  );
  expect(stdout).toContain(
    lines('+ new/./dst/', '+ ├── a.mp3  1 B', '+ └── sub/', '', '- /src/a.flac  1 B', ''),
  );
  expect(stdout).toContain('Would create 3 entries and delete 1');
  expect(await readTree(fs, 'src')).toEqual(tree.src);
});

test.each([
  ['', 'stdout'],
  ['--json', 'stderr'],
])('with "%s", what a visit logs goes to %s', async (flag, stream) => {
  let route;
  const routeOutput = (given) => (route = given);
  await runWithExports({ default() {} }, `traverse src --visit v.mjs ${flag}`, { routeOutput });
  expect([route('stdout'), route('stderr')]).toEqual([stream, 'stderr']);
});

test('--json stays valid whatever a visit returns as its product', async () => {
  const loop = {};
  loop.self = loop;
  const products = [[1n, new Set([2]), new RangeError('far')], loop];
  const exports = { default: (_directory, { index }) => ({ product: products[index] }) };
  const { stdout } = await runWithExports(exports, 'traverse src --visit v.mjs --json');
  expect(JSON.parse(stdout).products).toEqual([
    ['1', [2], { name: 'RangeError', message: 'far' }],
    '[not representable as JSON]',
  ]);
});
