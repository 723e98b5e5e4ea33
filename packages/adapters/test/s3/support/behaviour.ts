// What holds against any server.
import { confineFs, copyTree, readText, readTree, removeTree, symlink, writeTree } from 'treeport';
import { toNodeFs } from 'treeport/interop';
import { memoryFs } from 'treeport/memory';
import { s3Fs } from 'treeport/s3';
import { checkFileSystem } from 'treeport/testing';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { bucketWith, isReal, seededBytes } from '@treeport/test-support/s3-bucket';

export const upload = (tree, { fs }, options) =>
  copyTree('/', '/', { fs: memoryFs(tree), destinationFs: fs, ...options });

const isListing = (line) => line.startsWith('ListObjectsV2');

export function describeBehaviour(server) {
  test.runIf(isReal(server))('it keeps the contract of the port', async () => {
    const { client, name } = await bucketWith(server);
    let count = 0;
    const fresh = () => ({ fs: s3Fs({ client, bucket: name, prefix: `p${count++}` }), root: '/' });
    expect((await checkFileSystem(fresh)).failures).toEqual([]);
  });

  describe('as a destination', () => {
    test('each file is one put under its own name, with its content type', async () => {
      const bucket = await bucketWith(server, {}, { prefix: '/www/' });
      const tree = { 'a.html': 'A', html: '', css: { 'b.CSS': 'B' }, empty: {}, l: symlink('css') };
      const { warnings } = await upload(tree, bucket);
      const keys = ['www/a.html', 'www/css/', 'www/css/b.CSS', 'www/empty/', 'www/html'];
      const writes = bucket.taken().filter((line) => !isListing(line));
      expect(writes.sort()).toEqual(keys.map((key) => `PutObject ${key}`));
      expect((await bucket.head('www/a.html')).ContentType).toBe('text/html');
      expect((await bucket.head('www/css/b.CSS')).ContentType).toBe('text/css');
      expect((await bucket.head('www/html')).ContentType).toBe('application/octet-stream');
      expect(warnings).toMatchObject([{ message: expect.stringContaining('symbolic links (1') }]);
    });

    test.each([false, true])('a second run only lists (what-if: %s)', async (whatIf) => {
      const bucket = await bucketWith(server);
      const tree = { a: 'A', empty: '', d: { b: 'B' } };
      await upload(tree, bucket);
      bucket.taken();
      expect(await upload(tree, bucket, { whatIf })).toMatchObject({ changes: [], unchanged: 3 });
      expect(bucket.taken().filter((line) => !isListing(line))).toEqual([]);
    });

    test('what `transform` gives is put, and is the same the next time', async () => {
      const bucket = await bucketWith(server, { a: 'raw' });
      const options = { transform: () => 'new' };
      expect(await upload({ a: 'raw' }, bucket, options)).toMatchObject({ copied: 1 });
      expect(await upload({ a: 'raw' }, bucket, options)).toMatchObject({ copied: 0 });
      expect(await bucket.objects()).toEqual({ a: 'new' });
    });

    test('an edit of the same size is seen, however old its time', async () => {
      const bucket = await bucketWith(server, { a: 'old', b: 'same' });
      const fs = memoryFs({ a: 'new', b: 'same' }, { now: () => 1000 });
      const { changes } = await copyTree('/', '/', { fs, destinationFs: bucket.fs });
      expect(changes).toMatchObject([{ path: '/a', reason: 'content' }]);
      expect(await bucket.objects()).toEqual({ a: 'new', b: 'same' });
    });

    test('deleting stays below the prefix, and types are swapped', async () => {
      const outside = { www: 'file', 'www2/x': 'x' };
      const inside = { 'www/old/deep/x': '', 'www/f/x': '', 'www/d': '', 'www/kept/a': '' };
      const bucket = await bucketWith(server, { ...outside, ...inside }, { prefix: 'www' });
      await upload({ f: 'F', d: { x: 'X' }, kept: { b: 'B' } }, bucket, { deleteExtraneous: true });
      const now = {
        'www/f': 'F',
        'www/d/': '',
        'www/d/x': 'X',
        'www/kept/': '',
        'www/kept/b': 'B',
      };
      expect(await bucket.objects()).toEqual({ ...outside, ...now });
    });

    test('a source inside the destination is refused, through another adapter too', async () => {
      const { client, name, fs, objects } = await bucketWith(server, { 'new/a': 'A' });
      const source = s3Fs({ client, bucket: name, prefix: 'new' });
      const run = copyTree('/', '/', { fs: source, destinationFs: fs, deleteExtraneous: true });
      await expect(run).rejects.toMatchObject({ code: 'SOURCE_IN_DESTINATION' });
      expect(await objects()).toEqual({ 'new/a': 'A' });
    });

    test('behind a wrapper, a file still arrives with its type', async () => {
      const bucket = await bucketWith(server, { 'www/a.css': 'old' });
      await upload({ 'a.css': 'newer' }, { fs: confineFs(bucket.fs, '/www') });
      expect(await bucket.objects()).toEqual({ 'www/': '', 'www/a.css': 'newer' });
      expect((await bucket.head('www/a.css')).ContentType).toBe('text/css');
    });
  });

  test('a large file goes up in parts and down in ranges, and is then known by its etag', async () => {
    const bucket = await bucketWith(server);
    const tree = { 'film.mp4': seededBytes(9) };
    await upload(tree, bucket);
    expect(bucket.taken().filter((line) => line === 'UploadPart film.mp4')).toHaveLength(2);
    expect((await bucket.head('film.mp4')).ContentType).toBe('video/mp4');
    expect(await upload(tree, bucket)).toMatchObject({ unchanged: 1 });
    expect(bucket.taken().every(isListing)).toBe(true);
    const back = memoryFs();
    await copyTree('/', '/', { fs: bucket.fs, destinationFs: back });
    expect(Buffer.compare(await back.readFile('/film.mp4'), tree['film.mp4'])).toBe(0);
    expect(bucket.taken().filter((line) => line === 'GetObject film.mp4')).toHaveLength(2);
  });

  describe('keys that other tools wrote', () => {
    const objects = {
      'marked/': '',
      'bytes/': 'in a marker',
      both: 'file',
      'both (file)': 'namesake',
      'both/child': 'child',
      '../up': 'up',
      '..': 'dots',
      'a/./here': 'here',
      'a//twice': 'twice',
      '/first': 'first',
      '．．': 'twin',
      'a+b %41 &<é>\\': 'signs',
      'p+q %/r': 'signs too',
    };
    const tree = {
      marked: {},
      bytes: { '／': 'in a marker' },
      both: { child: 'child' },
      'both (file)': 'namesake',
      'both (file) (file)': 'file',
      '．．': { up: 'up' },
      '．． (file)': 'dots',
      a: { '．': { here: 'here' }, '／': { twice: 'twice' } },
      '／': { first: 'first' },
      '‛．．': 'twin',
      'a+b %41 &<é>\\': 'signs',
      'p+q %': { r: 'signs too' },
    };
    const below = Object.entries(objects).map(([key, body]) => [`in/${key}`, body]);
    const fill = () =>
      bucketWith(server, { ...Object.fromEntries(below), up: 'out' }, { prefix: 'in' });

    test('are all read, and none leads out of the destination', async () => {
      const fs = memoryFs();
      await copyTree('/', '/a/b', { fs: (await fill()).fs, destinationFs: fs });
      expect(await readTree(fs, '/')).toEqual({ a: { b: tree } });
    });

    test('are found without a listing', async () => {
      const { fs } = await fill();
      expect(await readText(fs, '/．．/up')).toBe('up');
      expect(await readText(fs, '/both (file) (file)')).toBe('file');
      await expect(fs.readFile('/../up')).rejects.toMatchObject({ code: 'ENOENT' });
    });

    test('are all deleted, and nothing beside them', async () => {
      const bucket = await fill();
      for (let run = 0; run < 2; run++)
        await upload({ a: 'A' }, bucket, { deleteExtraneous: true });
      expect(await bucket.objects()).toEqual({ 'in/a': 'A', up: 'out' });
    });

    test('a file that takes the place of a folder is not deleted under its other name', async () => {
      const bucket = await bucketWith(server, { a: 'old', 'a/child': '' });
      await upload({ a: 'new' }, bucket, { deleteExtraneous: true });
      expect(await bucket.objects()).toEqual({ a: 'new' });
    });

    test('a rename keeps the metadata', async () => {
      const bucket = await bucketWith(server, { 'd/b/child': 'child' });
      const stored = {
        ContentType: 'text/x-own',
        CacheControl: 'no-cache',
        Metadata: { by: 'me' },
      };
      await bucket.put('d/a', 'file', stored);
      await bucket.fs.rename('/d', '/e+ %');
      const moved = {
        'e+ %/': '',
        'e+ %/a': 'file',
        'e+ %/b/': '',
        'e+ %/b/child': 'child',
      };
      expect(await bucket.objects()).toEqual(moved);
      expect(await bucket.head('e+ %/a')).toMatchObject(stored);
    });

    const contentsOf = async (bucket) =>
      Object.fromEntries(Object.entries(await bucket.objects()).filter(([, body]) => body));

    test.each(['protect', 'exclude'])('%s saves a file that a folder hides', async (option) => {
      const bucket = await bucketWith(server, { db: 'precious', 'db/x': '1' });
      const options = { deleteExtraneous: true, [option]: 'db', errorAction: 'continue' };
      const { failures } = await upload({ k: 'K' }, bucket, options);
      expect(failures).toMatchObject([{ path: '/db (file)', code: 'EPERM' }]);
      expect(await contentsOf(bucket)).toEqual({ db: 'precious', 'db/x': '1', k: 'K' });
    });

    test.each(['', 'n/'])('what would change the key of %sa is refused whole', async (at) => {
      const before = { [`${at}0`]: '0', [`${at}a`]: 'old', [`${at}a/b`]: 'B', k: 'K' };
      const bucket = await bucketWith(server, before);
      const refused = { code: 'EPERM', message: expect.stringContaining('an object and a folder') };
      await expect(bucket.fs.rename(`/${at || 'a'}`, '/z')).rejects.toMatchObject(refused);
      const held = await upload({ k: 'K' }, bucket, { deleteExtraneous: true, whatIf: true });
      await expect(held.commit()).rejects.toMatchObject(refused);
      expect(await contentsOf(bucket)).toEqual(before);
    });

    test('an empty file that would become a marker is a failure', async () => {
      const bucket = await bucketWith(server);
      const result = await upload({ 'd/／': '' }, bucket, { errorAction: 'continue' });
      expect(result).toMatchObject({ copied: 0, failures: [{ path: '/d/／', code: 'EINVAL' }] });
    });
  });

  test("another writer's change shows in a listing at once, and elsewhere within seconds", async () => {
    vi.useFakeTimers({ toFake: ['performance'] });
    onTestFinished(() => vi.useRealTimers());
    const { fs, put, taken } = await bucketWith(server, { a: '1', b: '1', c: '1' });
    await fs.readdir('/');
    await put('a', '22');
    await fs.readdir('/');
    await put('b', '22');
    const sizes = () =>
      Promise.all(['a', 'b', 'c'].map(async (name) => (await fs.stat(name)).size));
    expect(await sizes()).toEqual([2, 1, 1]);
    vi.advanceTimersByTime(2001);
    taken();
    expect(await sizes()).toEqual([2, 2, 1]);
    expect(taken()).toEqual(['ListObjectsV2 ']);
  });

  test('an append keeps what another writer has made since the listing', async () => {
    const { fs, put, objects } = await bucketWith(server);
    await fs.readdir('/');
    await put('log', 'theirs');
    await toNodeFs(fs).promises.appendFile('/log', ' mine');
    expect(await objects()).toEqual({ log: 'theirs mine' });
  });

  test('a write during a listing is not hidden by that listing', async () => {
    const bucket = await bucketWith(server);
    const writing = await bucket.fs.open('/a', 'w');
    bucket.meddle = async (_, send) => {
      bucket.meddle = undefined;
      const stale = await send();
      await writing.close();
      return stale;
    };
    expect(await bucket.fs.readdir('/')).toEqual([]);
    expect(await bucket.fs.stat('/a')).toMatchObject({ type: 'file' });
  });

  test('it works as node:fs', async () => {
    const bucket = await bucketWith(server);
    const { promises } = toNodeFs(bucket.fs);
    await promises.mkdir('/a/b', { recursive: true });
    await promises.writeFile('/a/b/log', 'one');
    await promises.appendFile('/a/b/log', ' two');
    await promises.cp('/a', '/c', { recursive: true });
    await promises.rm('/a', { recursive: true });
    expect(await bucket.objects()).toEqual({ 'c/': '', 'c/b/': '', 'c/b/log': 'one two' });
  });

  test('a name that no key can hold is refused', async () => {
    const { fs, keys } = await bucketWith(server);
    const deep = Array(4).fill('d'.repeat(250)).join('/');
    await writeTree(fs, '/', { [deep]: {} });
    const long = fs.writeFile(`${deep}/${'f'.repeat(30)}`, '');
    await expect(long).rejects.toMatchObject({ code: 'ENAMETOOLONG' });
    await expect(fs.writeFile('/\udcff', '')).rejects.toMatchObject({ code: 'EILSEQ' });
    await removeTree(fs, `/${'d'.repeat(250)}`);
    expect(await keys()).toEqual([]);
  });
}
