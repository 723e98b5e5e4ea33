// Other runtimes, and other people's imitations of node:fs.
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { pathToFileURL } from 'node:url';
import { memfs } from 'memfs';
import { copyTree, copyTreeSync, file, fromNodeFs, readTree, symlink, writeTree } from 'treeport';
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
])('%s', (runtime, ...flags) => {
  const run = (...args) => runOrThrow(repository, hosts.bin(runtime), ...flags, ...args);
  const child = (...args) =>
    JSON.parse(run('packages/treeport/test/children/in-deno-or-bun.js', ...args));

  test('keeps the contract in memory and on the disk', () => {
    expect(child('contract')).toEqual([]);
  });

  test('runs the command', () => {
    const [music, copy] = [`${repository}/test-data/music`, tempDirectory()];
    expect(run('dist/bin.js', 'copy', music, copy)).toContain('Copied 13 files');
    runOrThrow(copy, 'diff', '-r', music, copy);
  });

  test.each(['sync', 'commit'])('loses no name in silence (%s)', (how) => {
    const root = tempDirectory();
    fs.mkdirSync(`${root}/src`);
    fs.writeFileSync(`${root}/src/plain`, 'plain');
    fs.writeFileSync(Buffer.from(`${root}/src/odd\xff`, 'latin1'), 'odd');
    const failures = child(how, `${root}/src`, `${root}/dst`);
    const names = fs.readdirSync(`${root}/dst`, 'latin1').sort();
    expect([failures, names]).toEqual(
      runtime === 'deno' ? [['EILSEQ'], ['plain']] : [[], ['odd\xff', 'plain']],
    );
  });
});

const implementations = {
  async ZenFS() {
    const index = `${hosts.directory}/node_modules/@zenfs/core/dist/index.js`;
    return (await import(pathToFileURL(index).href)).fs;
  },
  async 'lightning-fs'() {
    hosts.require('fake-indexeddb/auto');
    globalThis.navigator ??= {};
    const LightningFs = hosts.require('@isomorphic-git/lightning-fs');
    return new LightningFs(crypto.randomUUID());
  },
};

describe.each(Object.keys(implementations))('%s', (name) => {
  const tree = { d: { a: 'a' }, b: 'b', link: symlink('d/a') };

  async function setUp() {
    const api = await implementations[name]();
    const root = `/${crypto.randomUUID()}`;
    const options = { fs: fromNodeFs(api) };
    await writeTree(options.fs, `${root}/src`, { ...tree, b: file('b', { mtimeMs: 1e12 }) });
    return { api, options, src: `${root}/src`, dst: `${root}/dst` };
  }

  test('a what-if is committed though its files were read since, and is then up to date', async () => {
    const { api, options, src, dst } = await setUp();
    const dryRun = await copyTree(src, dst, { ...options, whatIf: true });
    await new Promise((resolve) => setTimeout(resolve, 5));
    await readTree(options.fs, src);
    await dryRun.commit();
    expect(await api.promises.readFile(`${dst}/d/a`, 'utf8')).toBe('a');
    expect((await api.promises.stat(`${dst}/b`)).mtimeMs).toBeCloseTo(1e12);
    expect(await readTree(options.fs, dst)).toEqual(tree);
    expect((await copyTree(src, dst, options)).changes).toEqual([]);
  });

  test('an edit since the what-if is a conflict', async () => {
    const { api, options, src, dst } = await setUp();
    const dryRun = await copyTree(src, dst, { ...options, whatIf: true });
    await api.promises.writeFile(`${src}/b`, 'B');
    await expect(dryRun.commit()).rejects.toMatchObject({ code: 'CONFLICT' });
  });

  test('no rename or unlink drops a directory', async () => {
    const {
      options: { fs },
      src,
    } = await setUp();
    await fs.rename(`${src}/d`, `${src}/d`);
    await expect(fs.rename(`${src}/b`, `${src}/d`)).rejects.toThrow('EISDIR');
    await expect(fs.rename(`${src}/d`, `${src}/d/in`)).rejects.toThrow('EINVAL');
    await expect(fs.unlink(`${src}/d`)).rejects.toThrow('EISDIR');
    await expect(fs.symlink('b', `${src}/d`)).rejects.toThrow('EEXIST');
    expect(await readTree(fs, src)).toEqual(tree);
  });

  if (name === 'ZenFS') {
    test("a sync copy warns that it cannot set a directory's time", async () => {
      const { options, src, dst } = await setUp();
      expect(copyTreeSync(src, dst, options).warnings).toMatchObject([{ code: 'UNSUPPORTED' }]);
      expect(await readTree(options.fs, dst)).toEqual(tree);
    });
  } else {
    test('two volumes, whose inodes have the same numbers, are two storages', async () => {
      const [one, two] = [await setUp(), await setUp()];
      const options = { fs: one.options.fs, destinationFs: two.options.fs };
      await writeTree(options.fs, one.src, { more: 'more' });
      await copyTree(one.src, two.src, options);
      expect(await two.api.promises.readFile(`${two.src}/more`, 'utf8')).toBe('more');
    });
  }
});

test.each([copyTree, copyTreeSync])(
  'unionfs copies from its memory layer to the disk (%#)',
  async (copy) => {
    const { Union } = hosts.require('unionfs');
    const union = new Union().use(fs).use(memfs({ '/in-memory/d/a': 'a' }).fs);
    const root = tempDirectory();
    await copy('/in-memory', root, { fs: fromNodeFs(union) });
    expect(fs.readFileSync(`${root}/d/a`, 'utf8')).toBe('a');
  },
);
