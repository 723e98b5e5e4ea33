import { once } from 'node:events';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { promisify } from 'node:util';
import { readTree, symlink } from 'treeport';
import { toNodeFs } from 'treeport/interop';
import { memoryFs } from 'treeport/memory';
import { mockFs } from 'treeport/testing';
import { describe, expect, test, vi } from 'vitest';
import { errorCodeOf, minimalAdapter, firstReleaseAdapter } from '@treeport/test-support/adapters';
import realFs from 'node:fs';

const functionsOf = (module) =>
  Object.keys(module).filter((key) => typeof module[key] === 'function');

test('every function of node:fs is there, own and enumerable, and none is the real one', () => {
  const fs = toNodeFs(memoryFs());
  for (const [ours, real] of [
    [fs, realFs],
    [fs.promises, realFs.promises],
  ]) {
    expect(functionsOf({ ...ours })).toEqual(expect.arrayContaining(functionsOf(real)));
    expect(functionsOf(real).filter((name) => ours[name] === real[name])).toEqual([]);
  }
  expect({ ...fs }.promises.constants).toEqual(realFs.constants);
});

test('what cannot work is ENOSYS, and names the cause', async () => {
  const fs = toNodeFs(memoryFs({ a: '' }));
  const bare = toNodeFs(minimalAdapter(memoryFs({ a: '' })));
  const acts = [
    () => fs.watch('/'),
    () => fs.watchFile('/a', () => {}),
    () => fs.statfsSync('/'),
    () => promisify(fs.statfs)('/'),
    () => fs.promises.statfs('/'),
    () => fs.globSync('+(a|b)'),
    () => bare.promises.utimes('/a', 1, 1),
  ];
  for (const act of acts) expect(await errorCodeOf(act)).toBe('ENOSYS');
  expect(() => bare.existsSync('/a')).toThrow('ENOSYS: the file system has no sync operations');
  await expect(bare.promises.symlink('a', '/l')).rejects.toThrow('has no symlink');
});

test.each([
  ['readFile', []],
  ['readFile', ['/none\0']],
  ['readFile', ['/none', 'klingon']],
  ['readFile', ['/none', { flag: 'q' }]],
  ['readFile', [new URL('https://example.com/')]],
  ['writeFile', ['/none/a', 7]],
  ['writeFile', ['/none/a', '', 7]],
  ['mkdir', ['/none/a', { recursive: 'yes' }]],
  ['chmod', ['/none', 'rwx']],
  ['chmod', ['/none', -1]],
  ['utimes', ['/none', {}, {}]],
  ['rename', ['/none', null]],
  ['access', ['/none', 99]],
  ['rm', ['/none', { force: 1 }]],
  ['cp', ['/none', '/none2', { filter: 1 }]],
  ['chown', ['/none', 1.5, 0]],
])('%s(%j) is a mistake in each form, as in Node', async (name, args) => {
  const outcomes = (fs) =>
    Promise.all([
      errorCodeOf(() => fs[`${name}Sync`](...args)),
      errorCodeOf(() => void fs[name](...args, () => {})),
      fs.promises[name](...args).catch(({ code }) => code),
    ]);
  const [code] = await outcomes(realFs);
  expect(code).toMatch(/^ERR_/);
  expect(await outcomes(toNodeFs(memoryFs()))).toEqual([code, code, code]);
});

test('relative paths start from cwd, and errors show them as they were given', () => {
  const fs = toNodeFs(memoryFs({ 'app/a': 'A' }), {
    cwd: new URL('file:///app'),
  });
  fs.symlinkSync('a', 'l');
  expect([fs.readFileSync('l', 'utf8'), fs.realpathSync('l'), fs.readlinkSync('l')]).toEqual([
    'A',
    '/app/a',
    'a',
  ]);
  expect(() => fs.renameSync('b', 'c')).toThrow(
    "ENOENT: no such file or directory, rename 'b' -> 'c'",
  );
  expect(fs.existsSync('')).toBe(false);
  expect(() => toNodeFs(realFs)).toThrow('wrap an object like node:fs in fromNodeFs');
  expect(() => toNodeFs(memoryFs(), { cwd: 1 })).toThrow('option "cwd" must be a path');
});

test('a name that is not UTF-8 comes back as the same bytes', () => {
  const fs = toNodeFs(memoryFs());
  const name = Buffer.of(0x61, 0xff);
  fs.writeFileSync(name, 'x');
  expect([fs.readdirSync('/', 'buffer'), fs.readdirSync('/')]).toEqual([[name], ['a\ufffd']]);
});

test('a callback comes later, also under fake timers', async () => {
  vi.useFakeTimers();
  try {
    const order = [];
    const fs = toNodeFs(memoryFs());
    const done = new Promise((resolve) => fs.mkdir('/d', (...args) => resolve(order.push(args))));
    order.push('returned');
    await done;
    expect(order).toEqual(['returned', [null]]);
  } finally {
    vi.useRealTimers();
  }
});

test('a loop of awaited calls lets timers run', async () => {
  const handle = await toNodeFs(memoryFs({ a: '' })).promises.open('/a');
  let hasFired = false;
  setTimeout(() => (hasFired = true));
  while (!hasFired) await handle.stat();
  await handle.close();
});

test('util.promisify gives what it gives for node:fs', async () => {
  const fs = toNodeFs(memoryFs({ a: 'abc' }));
  const buffer = Buffer.alloc(2);
  expect(await promisify(fs.read)(fs.openSync('/a'), buffer, 0, 2, 1)).toEqual({
    bytesRead: 2,
    buffer: Buffer.from('bc'),
  });
  expect(await promisify(fs.exists)('/a')).toBe(true);
});

test('files differ in their numbers, and two names of one file do not', async () => {
  const memory = memoryFs({ a: '', b: '' });
  await memory.link('/a', '/c');
  const numbers = async (fs, ...paths) =>
    new Set(
      await Promise.all(
        paths.map((path) => fs.promises.stat(path).then(({ dev, ino }) => `${dev} ${ino}`)),
      ),
    ).size;
  expect(await numbers(toNodeFs(memory), '/a', '/b', '/c')).toBe(2);
  expect(await numbers(toNodeFs(minimalAdapter(memory)), '/a', '/b', '/./a')).toBe(2);
});

test('cp takes a filter, and never copies a directory into itself', async () => {
  const memory = memoryFs({ d: { a: 'A', b: 'B' }, l: symlink('d') });
  const fs = toNodeFs(memory);
  await fs.promises.cp('/d', '/x/y', {
    recursive: true,
    filter: async (from) => from !== '/d/b',
  });
  expect(await readTree(memory, '/x')).toEqual({ y: { a: 'A' } });
  expect(await errorCodeOf(() => fs.cpSync('/d', '/z', { filter: async () => true }))).toBe(
    'ERR_INVALID_RETURN_VALUE',
  );
  expect(await errorCodeOf(() => fs.cpSync('/d', '/l/in/side', { recursive: true }))).toBe(
    'ERR_FS_CP_EINVAL',
  );
});

test('a copy that fails leaves its destination as it was', async () => {
  const memory = memoryFs({ d: {}, shut: 'new', kept: 'old' });
  const fs = toNodeFs(memory);
  fs.chmodSync('/shut', 0o200);
  expect(await errorCodeOf(() => fs.copyFileSync('/d', '/kept'))).toBe('EISDIR');
  expect(await errorCodeOf(() => fs.copyFileSync('/d', '/new', fs.constants.COPYFILE_EXCL))).toBe(
    'EISDIR',
  );
  expect(await errorCodeOf(() => fs.cpSync('/shut', '/kept'))).toBe('EACCES');
  expect([fs.readFileSync('/kept', 'utf8'), fs.existsSync('/new')]).toEqual(['old', false]);
});

test.each([
  ['a file onto a directory', 'new', { old: 'old' }, 'ERR_FS_CP_NON_DIR_TO_DIR'],
  ['a directory onto a file', { new: 'new' }, 'old', 'ERR_FS_CP_DIR_TO_NON_DIR'],
  ['a link onto a file', symlink('a'), 'old', 'EEXIST'],
  ['a file that exists', 'new', 'old', 'ERR_FS_CP_EEXIST', { force: false, errorOnExist: true }],
])('cp stops at %s, and keeps what was there', async (_, source, existing, code, options) => {
  const from = { a: 'A', m: source, z: 'Z' };
  const memory = memoryFs({ from, to: { m: existing } });
  const copy = () => toNodeFs(memory).cpSync('/from', '/to', { recursive: true, ...options });
  expect(await errorCodeOf(copy)).toBe(code);
  expect(await readTree(memory, '/')).toEqual({ from, to: { a: 'A', m: existing } });
});

test('mkdtemp, opendir, glob and openAsBlob', async () => {
  const fs = toNodeFs(memoryFs({ d: { 'a.js': 'A', '.b.js': '', e: { 'c.js': '' } } }));
  expect(fs.statSync(fs.mkdtempSync('/t-')).mode).toBe(0o40700);
  const { path, remove } = await fs.promises.mkdtempDisposable('/u-');
  await remove();
  expect([path, fs.existsSync(path)]).toEqual([expect.stringMatching(/^\/u-\w{6}$/), false]);

  const dir = fs.opendirSync('/d/e');
  expect([(await dir.read()).name, dir.readSync(), await dir.close()]).toEqual([
    'c.js',
    null,
    undefined,
  ]);
  expect(await errorCodeOf(() => dir.readSync())).toBe('ERR_DIR_CLOSED');

  expect(fs.globSync('**/*.js', { cwd: '/d' })).toEqual(['a.js', 'e/c.js']);
  expect(fs.globSync('/d/**/*.js', { exclude: (each) => each.endsWith('e') })).toEqual(['/d/a.js']);
  expect(await (await fs.openAsBlob('/d/a.js')).text()).toBe('A');
});

describe.each([
  ['memory', (fs) => fs],
  ['an adapter with the required operations alone', minimalAdapter],
])('on %s', (_, narrow) => {
  const setUp = (tree) => {
    const memory = mockFs(memoryFs(tree));
    return { memory, fs: toNodeFs(narrow(memory)) };
  };

  test('streams read a range, append, and report a failure', async () => {
    const { fs, memory } = setUp({ a: '0123456789', b: 'b' });
    const source = fs.createReadStream('/a', {
      start: 2,
      end: 7,
      highWaterMark: 2,
    });
    await pipeline(source, fs.createWriteStream('/b', { flags: 'a' }));
    expect(await readTree(memory, '/')).toEqual({
      a: '0123456789',
      b: 'b234567',
    });
    expect(source).toBeInstanceOf(fs.ReadStream);
    const [error] = await once(new fs.ReadStream('/none'), 'error');
    expect(error).toMatchObject({
      code: 'ENOENT',
      syscall: 'open',
      path: '/none',
    });
  });

  test('a copy to a path that ends in a slash is EISDIR', async () => {
    const { fs } = setUp({ a: '', b: '' });
    expect(await errorCodeOf(() => fs.promises.copyFile('/a', '/b/'))).toBe('EISDIR');
  });

  test('a FileHandle keeps the order of calls that were not awaited', async () => {
    const { fs } = setUp();
    const handle = await fs.promises.open('/a', 'w+');
    await Promise.all([
      handle.write('one\n'),
      handle.writev([Buffer.from('two\n')]),
      handle.close(),
    ]);
    expect([handle.fd, await errorCodeOf(() => handle.stat())]).toEqual([-1, 'EBADF']);

    const lines = [];
    for await (const line of (await fs.promises.open('/a')).readLines()) lines.push(line);
    expect(lines).toEqual(['one', 'two']);
    await using again = await fs.promises.open('/a');
    expect(await again.read(Buffer.alloc(4))).toEqual({
      bytesRead: 4,
      buffer: Buffer.from('one\n'),
    });
    expect(await text(again.readableWebStream())).toBe('two\n');
  });

  test('promises.writeFile takes a stream, a handle and a signal', async () => {
    const { fs, memory } = setUp({ kept: 'old' });
    await fs.promises.writeFile('/a', Readable.from(['x', Buffer.from('y')]));
    await using handle = await fs.promises.open('/a', 'a');
    await fs.promises.writeFile(handle, 'z', { flush: true });
    const aborted = fs.promises.writeFile('/kept', 'new', {
      signal: AbortSignal.abort(),
    });
    await expect(aborted).rejects.toMatchObject({ name: 'AbortError' });
    expect(await readTree(memory, '/')).toEqual({ a: 'xyz', kept: 'old' });
  });
});

test('without openFile, many writes are stored once, and a failure to store is told by close', async () => {
  const memory = mockFs(memoryFs());
  const { promises } = toNodeFs(minimalAdapter(memory));
  const handle = await promises.open('/a', 'w');
  for (let count = 0; count < 50; count++) await handle.write('x');
  memory.mock('writeFile', { throws: 'ENOSPC' });
  await expect(handle.close()).rejects.toMatchObject({
    code: 'ENOSPC',
    errno: -28,
    syscall: 'close',
  });
  expect(memory.calls('writeFile')).toHaveLength(2);
});

test('without openFile, a file that is made read-only can still be written while it is open', () => {
  const memory = memoryFs({ d: {} });
  const fs = toNodeFs(firstReleaseAdapter(memory));
  fs.appendFileSync('/a', 'text', { mode: 0o444 });
  expect([fs.readFileSync('/a', 'utf8'), fs.statSync('/a').mode]).toEqual(['text', 0o100444]);

  const directory = fs.openSync('/d');
  fs.rmdirSync('/d');
  expect(() => fs.readFileSync(directory)).toThrow('EISDIR');
});
