// Behaviour that is specific to Windows: drive letters, backslashes, reserved names, the read-only
// attribute and open files. Fixtures are written and read with node:fs, on the empty drive E:.
import { spawnSync } from 'node:child_process';
import { dirname, join, resolve } from 'node:path';
import {
  confineFs,
  copyTree,
  copyTreeSync,
  file,
  loadPlan,
  nodeFs,
  overlayFs,
  readTree,
  removeTree,
  savePlan,
  walkSync,
  writeTree,
} from 'treeport';
import { toNodeFs } from 'treeport/interop';
import { memoryFs } from 'treeport/memory';
import { mockNodeFs } from 'treeport/testing';
import { beforeEach, describe, expect, test } from 'vitest';
import fs from 'node:fs';
import fc from 'fast-check';

const INITIAL_FILES = { 'photos/a.jpg': 'photo', 'work/src/d/a.txt': 'a', 'work/victim': 'mine' };

function writeFiles(files) {
  for (const [path, text] of Object.entries(files)) {
    fs.mkdirSync(dirname(`E:/${path}`), { recursive: true });
    fs.writeFileSync(`E:/${path}`, text);
  }
}

function filesIn(root = 'E:/') {
  const isFile = (path) => fs.statSync(join(root, path)).isFile();
  const paths = fs.readdirSync(root, { recursive: true }).filter(isFile);
  const read = (path) => fs.readFileSync(join(root, path), 'utf8');
  return Object.fromEntries(paths.map((path) => [path.replaceAll('\\', '/'), read(path)]));
}

/** Runs Node in `E:\work`. Under wine its output can only go to a file. */
function runNode(...args) {
  const log = 'D:/output.txt';
  const output = fs.openSync(log, 'w');
  const options = { cwd: 'E:\\work', stdio: ['ignore', output, output] };
  const { status } = spawnSync(process.execPath, args, options);
  fs.closeSync(output);
  return { status, output: fs.readFileSync(log, 'utf8') };
}

const treeport = (...args) => runNode('D:\\dist\\bin.js', ...args);

beforeEach(() => {
  for (const name of fs.readdirSync('E:/')) fs.rmSync(`E:/${name}`, { recursive: true });
  writeFiles(INITIAL_FILES);
});

describe('the command on Windows', () => {
  test("resolves a bare drive letter to that drive's working directory", () => {
    writeFiles({ 'from/victim': 'new', 'from/src/d/a.txt': 'a', 'work/extra': '' });
    expect(treeport('copy', '..\\from', 'E:', '--delete')).toMatchObject({ status: 0 });
    expect(filesIn()).toEqual({
      ...INITIAL_FILES,
      'work/victim': 'new',
      'from/victim': 'new',
      'from/src/d/a.txt': 'a',
    });
  });

  test('fails with SOURCE_IN_DESTINATION if a bare drive letter resolves to a parent of the source', () => {
    const { output } = treeport('copy', 'src', 'E:', '--delete', '--json');
    expect([output, filesIn()]).toEqual([
      expect.stringContaining('SOURCE_IN_DESTINATION'),
      INITIAL_FILES,
    ]);
  });

  test('creates the parents of the destination, saves a plan, and undoes a copy', () => {
    const copy = ['copy', 'src', 'backup\\2026\\dec'];
    expect(treeport(...copy, '--what-if', '--save', '..\\photos\\p')).toMatchObject({ status: 0 });
    expect(treeport('apply', 'E:\\photos\\p', '--yes', '--undo', 'E:\\u')).toMatchObject({
      status: 0,
    });
    expect(filesIn('E:/work/backup')).toEqual({ '2026/dec/d/a.txt': 'a' });
    expect(treeport('apply', '\\u', '--yes')).toMatchObject({ status: 0 });
    expect(fs.existsSync('E:/work/backup')).toBe(false);
    expect(treeport(...copy)).toMatchObject({ status: 0 });
    expect(filesIn('E:/work/backup')).toEqual({ '2026/dec/d/a.txt': 'a' });
  });
});

test("treeport preview defers a program's writes until its plan is applied", () => {
  const program = `const fs = require('fs');
    fs.mkdirSync(require('path').resolve('made', 'deep'), { recursive: true });
    fs.writeFileSync('made\\\\deep\\\\new', 'new');`;
  writeFiles({ 'work/make.cjs': program });
  const before = filesIn();
  expect(treeport('preview', '--save', 'D:\\preview.plan', '--', '.\\make.cjs')).toMatchObject({
    status: 0,
  });
  expect(filesIn()).toEqual(before);
  expect(treeport('apply', 'D:\\preview.plan', '--yes')).toMatchObject({ status: 0 });
  expect(filesIn()).toEqual({ ...before, 'work/made/deep/new': 'new' });
});

test.each([false, true])(
  'a deleting copy makes any destination equal to the source (whatIf: %s)',
  async (whatIf) => {
    const name = fc.constantFrom('a', 'b', 'c');
    const file = fc.constantFrom('', 'x', 'yy');
    const level = (below) => fc.dictionary(name, fc.oneof(file, below), { minKeys: 1 });
    const flat = (tree, at) =>
      Object.entries(tree).flatMap(([key, value]) =>
        typeof value === 'string' ? [[`${at}/${key}`, value]] : flat(value, `${at}/${key}`),
      );
    const trees = fc.sample(level(level(level(file))), { seed: 7, numRuns: 8 });
    for (const [index, tree] of trees.entries()) {
      writeFiles(Object.fromEntries(flat(tree, `from${index}`)));
      const options = { deleteExtraneous: true, compare: 'content', whatIf };
      await (await copyTree(`E:\\from${index}`, 'E:\\work', options)).commit?.();
      expect(filesIn('E:/work')).toEqual(filesIn(`E:/from${index}`));
    }
  },
);

test('drive-relative and root-relative paths resolve as they do in Node', () => {
  const script = `
    const { confineFs, copyTreeSync, nodeFs, removeTreeSync, writeTreeSync } = require('D:/dist/index.cjs');
    for (const path of ['E:', 'E:.', 'E:..', '\\\\', '.\\\\', '..\\\\', 'src\\\\d\\\\..']) {
      assert.throws(() => removeTreeSync(nodeFs, path), { code: 'EINVAL' }, path);
    }
    copyTreeSync('\\\\work\\\\src', 'E:one\\\\two', { whatIf: true }).commit();
    copyTreeSync('E:src', '\\\\three', { whatIf: true }).commit();
    writeTreeSync(nodeFs, 'E:', { four: '4' });
    confineFs(nodeFs, 'E:src').sync.writeFile('/five', '5');`;
  expect(runNode('-e', script)).toEqual({ status: 0, output: '' });
  expect(filesIn()).toEqual({
    ...INITIAL_FILES,
    'work/one/two/d/a.txt': 'a',
    'three/d/a.txt': 'a',
    'work/four': '4',
    'work/src/five': '5',
  });
});

test.each(['E:\\', 'e:/', '\\\\?\\E:\\', 'E:\\work\\src\\..', 'E:\\work\\.\\'])(
  'removeTree rejects %s with EINVAL',
  async (path) => {
    await expect(removeTree(nodeFs, path)).rejects.toMatchObject({ code: 'EINVAL' });
    expect(filesIn()).toEqual(INITIAL_FILES);
  },
);

test.each(['E:\\new\\s', 'e:/new\\s\\', '\\\\?\\E:\\new\\s', 'E:\\none\\..\\new\\s'])(
  'a dry run and a real run report the same changes for the destination %s',
  async (to) => {
    const dryRun = await copyTree('\\\\?\\e:\\work\\src', to, { whatIf: true });
    expect(filesIn()).toEqual(INITIAL_FILES);
    await dryRun.commit();
    expect(filesIn(resolve(to))).toEqual({ 'd/a.txt': 'a' });
    await removeTree(nodeFs, 'E:\\new\\');
    expect((await copyTree('\\\\?\\e:\\work\\src', to)).changes).toEqual(dryRun.changes);
    expect(filesIn(resolve(to))).toEqual({ 'd/a.txt': 'a' });
  },
);

test.each([false, true])(
  'copyTree rejects a destination on a missing drive (whatIf: %s)',
  async (whatIf) => {
    const copying = copyTree('E:\\work\\src', 'Q:\\a\\b', { whatIf });
    await expect(copying).rejects.toThrow("The destination 'Q:/a/b' does not exist");
  },
);

test('mkdir creates the parents of a path with backslashes, and walk yields forward slashes', () => {
  nodeFs.sync.mkdir('E:\\new\\a\\b', { recursive: true });
  nodeFs.sync.mkdir('E:\\', { recursive: true });
  expect([...walkSync('E:\\new\\')].map(({ path }) => path)).toEqual(['E:/new/a', 'E:/new/a/b']);
});

describe.each(['..\\victim', 'a:stream', 'NUL', 'com1.txt', 'dot.', 'blank '])(
  'the invalid Windows name %j',
  (name) => {
    const invalidName = { code: 'EINVAL' };

    test('is a failure in a mirror, for a file and a directory, in a real run and a dry run', async () => {
      for (const item of ['evil', { inner: 'evil' }]) {
        for (const whatIf of [true, false]) {
          const options = {
            fs: memoryFs({ [name]: item, ok: 'ok' }),
            destinationFs: nodeFs,
            whatIf,
          };
          const { result } = await copyTree('/', 'E:\\work\\out', options).catch((error) => error);
          expect(result.failures).toMatchObject([invalidName]);
        }
      }
      expect(filesIn()).toEqual({ ...INITIAL_FILES, 'work/out/ok': 'ok' });
    });

    test('is rejected by writeTree, a sandbox and a plan', async () => {
      const tree = { first: '', [name]: 'evil' };
      await expect(writeTree(nodeFs, 'E:\\work\\src', tree)).rejects.toMatchObject(invalidName);
      const sandbox = confineFs(nodeFs, 'E:\\work\\src');
      await expect(sandbox.writeFile(`/${name}`, 'evil')).rejects.toMatchObject(invalidName);
      const memory = memoryFs();
      const overlay = overlayFs(memory);
      await writeTree(overlay.fs, '/', tree);
      await savePlan(memory, '/plan', overlay);
      const loading = loadPlan(memory, '/plan', nodeFs, { root: 'E:\\work\\src' });
      await expect(loading).rejects.toMatchObject({ code: 'OUTSIDE_ROOT' });
      expect(filesIn()).toEqual(INITIAL_FILES);
    });
  },
);

describe('an 8.3 short name', () => {
  const LONG = 'a long secret.text';

  function shortName() {
    const options = { windowsVerbatimArguments: true, stdio: 'ignore' };
    spawnSync('cmd.exe', ['/c', 'dir /x E:\\work >D:\\listing.txt'], options);
    return /\S+~\S+/.exec(fs.readFileSync('D:/listing.txt', 'latin1'))[0];
  }

  beforeEach(() => writeFiles({ [`work/${LONG}`]: 'secret' }));

  test('cannot be used to overwrite the file with the long name', async () => {
    const options = { fs: memoryFs({ [shortName()]: 'evil' }), destinationFs: nodeFs };
    await expect(copyTree('/', 'E:\\work', options)).rejects.toThrow('cannot tell this name');
    expect(filesIn('E:/work')[LONG]).toBe('secret');
  });

  test('cannot be used to read a file that the sandbox hides', async () => {
    const sandbox = confineFs(nodeFs, 'E:\\work', { hide: ['*.text'] });
    await expect(sandbox.readFile(`/${shortName()}`)).rejects.toMatchObject({ code: 'ENOENT' });
  });
});

describe('modes on Windows', () => {
  const tree = {
    'd/run': file('run', { mode: 0o755 }),
    'd/locked': file('locked', { mode: 0o444 }),
    'shut/a': 'a',
  };

  test.each([false, true])(
    'a durable copy from memory keeps read-only, and a second copy changes nothing (whatIf: %s)',
    async (whatIf) => {
      const source = memoryFs(tree);
      await source.chmod('/shut', 0o555);
      const options = { fs: source, destinationFs: nodeFs, durable: true };
      await (await copyTree('/', 'E:\\out', { ...options, whatIf })).commit?.();
      expect(filesIn('E:/out')).toEqual({ 'd/run': 'run', 'd/locked': 'locked', 'shut/a': 'a' });
      expect(fs.statSync('E:/out/d/locked').mode & 0o777).toBe(0o444);
      expect(copyTreeSync('/', 'E:\\out', options).changes).toEqual([]);
      await source.chmod('/d/locked', 0o644);
      expect(copyTreeSync('/', 'E:\\out', options).changes).toMatchObject([{ reason: 'mode' }]);
    },
  );

  test('a copy to memory can be read, and an updated file keeps its own mode', async () => {
    const memory = memoryFs({ 'out/victim': file('old', { mode: 0o750 }) });
    fs.chmodSync('E:/work/src/d/a.txt', 0o444);
    await copyTree('E:\\work', '/out', { destinationFs: memory });
    const modeOf = (path) => memory.sync.stat(`/out/${path}`).mode;
    expect(['src', 'src/d/a.txt', 'victim'].map(modeOf)).toEqual([0o755, 0o444, 0o750]);
    expect((await copyTree('E:\\work', '/out', { destinationFs: memory })).changes).toEqual([]);
  });
});

describe('a destination file that is open', () => {
  const options = { fs: memoryFs({ victim: 'newer' }), destinationFs: nodeFs };

  test('is replaced once it is closed', async () => {
    const descriptor = fs.openSync('E:/work/victim', 'r');
    const { rename } = fs;
    let failedRenames = 0;
    fs.rename = (from, to, done) =>
      rename(from, to, (error) => {
        if (error && ++failedRenames === 2) fs.closeSync(descriptor);
        done(error);
      });
    await copyTree('/', 'E:\\work', options).finally(() => (fs.rename = rename));
    expect([failedRenames, filesIn()]).toEqual([2, { ...INITIAL_FILES, 'work/victim': 'newer' }]);
  });

  test('is kept if it stays open, and the failure says why', () => {
    const descriptor = fs.openSync('E:/work/victim', 'r');
    expect(() => copyTreeSync('/', 'E:\\work', options)).toThrow('open in another program');
    fs.closeSync(descriptor);
    expect(filesIn()).toEqual(INITIAL_FILES);
  });
});

test('toNodeFs accepts Windows paths', async () => {
  const overlay = overlayFs(nodeFs);
  await overlay.fs.mkdir('E:\\work\\x\\y', { recursive: true });
  const facade = toNodeFs(overlay.fs, { cwd: 'E:\\work' });
  facade.mkdirSync('a\\b', { recursive: true });
  facade.cpSync('src\\d', 'E:\\work\\a\\b\\c', { recursive: true });
  facade.rmSync('\\\\?\\E:\\work\\src\\', { recursive: true });
  expect(resolve(facade.realpathSync('e:\\WORK\\a\\..\\victim'))).toBe('E:\\work\\victim');
  expect(filesIn()).toEqual(INITIAL_FILES);
  await overlay.commit();
  expect(filesIn('E:/work')).toEqual({ 'a/b/c/a.txt': 'a', victim: 'mine' });
});

test('mockNodeFs accepts Windows paths', async () => {
  const mock = mockNodeFs({ 'conf/a.json': '{}' }, { cwd: 'E:\\work' });
  expect(mock.module.readFileSync(join('E:\\work', 'conf', 'a.json'), 'utf8')).toBe('{}');
  mock.module.writeFileSync('conf\\b.json', '[]');
  expect(await readTree(mock, 'e:\\work')).toEqual({ conf: { 'a.json': '{}', 'b.json': '[]' } });
  expect(filesIn()).toEqual(INITIAL_FILES);
});
