// Runs copies through `fromNodeFs` on third-party implementations of node:fs.
import fs from 'node:fs';
import { pathToFileURL } from 'node:url';
import { memfs } from 'memfs';
import { copyTree, copyTreeSync, file, fromNodeFs, readTree, symlink, writeTree } from 'treeport';
import { testDrive } from 'treeport/testing';
import { describe, expect, test } from 'vitest';
import { toolsPackage } from '@treeport/test-support/tools';

const hosts = toolsPackage('hosts');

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

describe.each(Object.keys(implementations))('fromNodeFs on %s', (name) => {
  const tree = { d: { a: 'a' }, b: 'b', link: symlink('d/a') };

  async function setUp() {
    const api = await implementations[name]();
    const root = `/${crypto.randomUUID()}`;
    const options = { fs: fromNodeFs(api) };
    await writeTree(options.fs, `${root}/src`, { ...tree, b: file('b', { mtimeMs: 1e12 }) });
    return { api, options, src: `${root}/src`, dst: `${root}/dst` };
  }

  test('a dry run commits although its source was read since, and a second copy changes nothing', async () => {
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

  test('a commit fails with CONFLICT if the source was edited after the dry run', async () => {
    const { api, options, src, dst } = await setUp();
    const dryRun = await copyTree(src, dst, { ...options, whatIf: true });
    await api.promises.writeFile(`${src}/b`, 'B');
    await expect(dryRun.commit()).rejects.toMatchObject({ code: 'CONFLICT' });
  });

  test('rename, unlink and symlink never remove or replace a directory', async () => {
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
    test('two volumes with the same inode numbers are not mistaken for one', async () => {
      const [one, two] = [await setUp(), await setUp()];
      const options = { fs: one.options.fs, destinationFs: two.options.fs };
      await writeTree(options.fs, one.src, { more: 'more' });
      await copyTree(one.src, two.src, options);
      expect(await two.api.promises.readFile(`${two.src}/more`, 'utf8')).toBe('more');
    });
  }
});

test.each([copyTree, copyTreeSync])(
  'fromNodeFs on unionfs copies from its memory layer to the disk (%#)',
  async (copy) => {
    const { Union } = hosts.require('unionfs');
    const union = new Union().use(fs).use(memfs({ '/in-memory/d/a': 'a' }).fs);
    await using drive = await testDrive({}, { backend: 'disk' });
    const { root } = drive;
    await copy('/in-memory', root, { fs: fromNodeFs(union) });
    expect(fs.readFileSync(`${root}/d/a`, 'utf8')).toBe('a');
  },
);
