// The built package on a stand-in for macOS. Nothing here has run on a real Mac.
import { execFileSync } from 'node:child_process';
import { readTreeSync, nodeFs } from 'treeport';
import { testDrive } from 'treeport/testing';
import { expect, onTestFinished, test } from 'vitest';

const [NFC, NFD] = ['café'.normalize('NFC'), 'café'.normalize('NFD')];

/** Runs a script on a volume that holds `tree`. It gives what the script returns, and the tree after. */
async function onMac(tree, script, env = {}) {
  const drive = await testDrive(tree, { backend: 'disk' });
  onTestFinished(() => drive.dispose());
  const program = `
    const treeport = await import('treeport');
    const { nodeFs, preview, copyTree } = treeport;
    const at = (path) => process.env.VOLUME + '/' + path;
    console.log(JSON.stringify(await (async () => { ${script} })() ?? null));`;
  const preload = new URL('support/fake-macos.js', import.meta.url).href;
  const output = execFileSync(
    process.execPath,
    ['--import', preload, '--input-type=module', '-e', program],
    {
      env: { VOLUME: drive.root, ...env },
      encoding: 'utf8',
    },
  );
  return { returned: JSON.parse(output), tree: readTreeSync(nodeFs, drive.root) };
}

const renaming = (from, to) =>
  `await (await preview(nodeFs, (held) => held.rename(at('${from}'), at('${to}')))).commit();`;

test.each([
  ['a Mac', {}, true],
  ['a Mac with a volume that minds case', { MINDS_CASE: '1' }, false],
  ['a share on Linux', { PLATFORM: 'linux' }, true],
])('%s is found out without a write', async (_, env, ignoresCase) => {
  const script = `
    const before = (await nodeFs.stat(at(''))).ctimeMs;
    const found = await Promise.all(['', 'empty', '${NFC}'].map((path) => nodeFs.capabilities(at(path))));
    return { found, isUntouched: (await nodeFs.stat(at(''))).ctimeMs === before };`;
  const { returned } = await onMac({ [NFC]: '', empty: {} }, script, env);
  const both = { ignoresCase, ignoresNormalization: true };
  expect(returned).toMatchObject({ found: [both, { ignoresCase }, both], isUntouched: true });
});

test.each([
  ['case', 'Button.js', 'button.js', {}],
  [
    'case, on a drive that the overlay takes for ext4',
    'Button.js',
    'button.js',
    { PLATFORM: 'linux' },
  ],
  ['normalisation', NFD, NFC, {}],
  ['normalisation, where case counts', NFD, NFC, { MINDS_CASE: '1' }],
])('a rename that changes only %s keeps the file', async (_, from, to, env) => {
  const { tree } = await onMac({ [from]: 'the only copy' }, renaming(from, to), env);
  expect(tree).toEqual({ [to]: 'the only copy' });
});

test.each(['darwin', 'linux'])('so does a rename of its directory, on %s', async (PLATFORM) => {
  const { tree } = await onMac({ 'Src/a': 'x' }, renaming('Src', 'src'), { PLATFORM });
  expect(tree).toEqual({ src: { a: 'x' } });
});

test('so does a rename onto the same file, by another spelling of its directory', async () => {
  const { tree } = await onMac({ 'Src/a': 'x' }, renaming('Src/a', 'src/a'), { PLATFORM: 'linux' });
  expect(tree).toEqual({ Src: { a: 'x' } });
});

test('a file that is deleted and written again in another case is there', async () => {
  const script = `
    await (await preview(nodeFs, async (held) => {
      await held.unlink(at('README'));
      await held.writeFile(at('readme'), 'new');
    })).commit();`;
  expect((await onMac({ README: 'old' }, script)).tree).toEqual({ readme: 'new' });
});

test('where case counts, two spellings stay two files', async () => {
  const script = `await (await preview(nodeFs, (held) => held.writeFile(at('a'), 'new'))).commit();`;
  expect((await onMac({ A: 'old' }, script, { MINDS_CASE: '1' })).tree).toEqual({
    A: 'old',
    a: 'new',
  });
});

test('a deleting copy keeps a file that the source spells otherwise', async () => {
  const script = `await copyTree(at('src'), at('dst'), { deleteExtraneous: true });`;
  const { tree } = await onMac(
    { src: { a: 'new', [NFC]: 'new' }, dst: { A: '', [NFD]: '' } },
    script,
  );
  expect(tree.dst).toEqual({ A: 'new', [NFD]: 'new' });
});

test('the disk adapter keeps its contract there', async () => {
  const script = `
    const { checkFileSystem } = await import('treeport/testing');
    let count = 0;
    const { failures } = await checkFileSystem(async () => {
      const root = at(String(count++));
      await nodeFs.mkdir(root);
      return { fs: nodeFs, root };
    });
    return failures;`;
  expect((await onMac({}, script)).returned).toEqual([]);
});

test("one Mac cannot see another's processes, but sees its own", async () => {
  const { returned: name } = await onMac({}, 'return nodeFs.traits.processes.own', {
    HOST_NAME: 'a',
  });
  const ask = `return nodeFs.traits.processes.isRunning('${name}')`;
  expect((await onMac({}, ask, { HOST_NAME: 'a' })).returned).toBe(false);
  expect((await onMac({}, ask, { HOST_NAME: 'b' })).returned).toBeNull();
});
