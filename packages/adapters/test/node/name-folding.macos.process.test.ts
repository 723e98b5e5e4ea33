// Tests the built package on simulated macOS. Nothing here has run on a real Mac.
import { execFileSync } from 'node:child_process';
import { readTreeSync, nodeFs } from 'treeport';
import { testDrive } from 'treeport/testing';
import { expect, onTestFinished, test } from 'vitest';

const [NFC, NFD] = ['café'.normalize('NFC'), 'café'.normalize('NFD')];

/** Runs a script on a volume that contains `tree`. Returns its result and the final tree. */
async function runOnMac(tree, script, env = {}) {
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

const commitRename = (from, to) =>
  `await (await preview(nodeFs, (overlay) => overlay.rename(at('${from}'), at('${to}')))).commit();`;

test.each([
  ['macOS', {}, true],
  ['case-sensitive macOS', { CASE_SENSITIVE: '1' }, false],
  ['a case-insensitive share on Linux', { PLATFORM: 'linux' }, true],
])('nodeFs detects name folding without writing, on %s', async (_, env, ignoresCase) => {
  const script = `
    const before = (await nodeFs.stat(at(''))).ctimeMs;
    const found = await Promise.all(['', 'empty', '${NFC}'].map((path) => nodeFs.capabilities(at(path))));
    return { found, isUntouched: (await nodeFs.stat(at(''))).ctimeMs === before };`;
  const { returned } = await runOnMac({ [NFC]: '', empty: {} }, script, env);
  const both = { ignoresCase, ignoresNormalization: true };
  expect(returned).toMatchObject({ found: [both, { ignoresCase }, both], isUntouched: true });
});

test.each([
  ['case', 'Button.js', 'button.js', {}],
  [
    'case, on a volume that reports itself as ext4',
    'Button.js',
    'button.js',
    { PLATFORM: 'linux' },
  ],
  ['normalization', NFD, NFC, {}],
  ['normalization, on a case-sensitive volume', NFD, NFC, { CASE_SENSITIVE: '1' }],
])(
  'on simulated APFS, committing a rename that changes only %s keeps the file',
  async (_, from, to, env) => {
    const { tree } = await runOnMac({ [from]: 'the only copy' }, commitRename(from, to), env);
    expect(tree).toEqual({ [to]: 'the only copy' });
  },
);

test.each(['darwin', 'linux'])(
  'on simulated APFS, committing a case-only directory rename keeps its files (%s)',
  async (PLATFORM) => {
    const { tree } = await runOnMac({ 'Src/a': 'x' }, commitRename('Src', 'src'), { PLATFORM });
    expect(tree).toEqual({ src: { a: 'x' } });
  },
);

test('on simulated APFS, committing a rename onto a case alias of the same file keeps it', async () => {
  const { tree } = await runOnMac({ 'Src/a': 'x' }, commitRename('Src/a', 'src/a'), {
    PLATFORM: 'linux',
  });
  expect(tree).toEqual({ Src: { a: 'x' } });
});

test('on simulated APFS, a commit can delete a file and recreate it in another case', async () => {
  const script = `
    await (await preview(nodeFs, async (overlay) => {
      await overlay.unlink(at('README'));
      await overlay.writeFile(at('readme'), 'new');
    })).commit();`;
  expect((await runOnMac({ README: 'old' }, script)).tree).toEqual({ readme: 'new' });
});

test('on simulated case-sensitive APFS, a commit keeps two case variants as two files', async () => {
  const script = `await (await preview(nodeFs, (overlay) => overlay.writeFile(at('a'), 'new'))).commit();`;
  expect((await runOnMac({ A: 'old' }, script, { CASE_SENSITIVE: '1' })).tree).toEqual({
    A: 'old',
    a: 'new',
  });
});

test('on simulated APFS, deleteExtraneous keeps a file whose source name is a case or NFC variant', async () => {
  const script = `await copyTree(at('src'), at('dst'), { deleteExtraneous: true });`;
  const { tree } = await runOnMac(
    { src: { a: 'new', [NFC]: 'new' }, dst: { A: '', [NFD]: '' } },
    script,
  );
  expect(tree.dst).toEqual({ A: 'new', [NFD]: 'new' });
});

test('nodeFs passes checkFileSystem on simulated macOS', async () => {
  const script = `
    const { checkFileSystem } = await import('treeport/testing');
    let count = 0;
    const { failures } = await checkFileSystem(async () => {
      const root = at(String(count++));
      await nodeFs.mkdir(root);
      return { fs: nodeFs, root };
    });
    return failures;`;
  expect((await runOnMac({}, script)).returned).toEqual([]);
});

test('on simulated macOS, processes.isRunning knows the status of processes on the same host only', async () => {
  const { returned: name } = await runOnMac({}, 'return nodeFs.traits.processes.own', {
    HOST_NAME: 'a',
  });
  const query = `return nodeFs.traits.processes.isRunning('${name}')`;
  expect((await runOnMac({}, query, { HOST_NAME: 'a' })).returned).toBe(false);
  expect((await runOnMac({}, query, { HOST_NAME: 'b' })).returned).toBeNull();
});
