import fc from 'fast-check';
import { confineFs, overlayFs, symlink } from 'treeport';
import { memoryFs } from 'treeport/memory';
import { testDrive } from 'treeport/testing';
import { expect, test } from 'vitest';
import { caseFoldingAdapter } from '@treeport/test-support/adapters';
import { applyCall, operations } from '@treeport/test-support/random-calls';
import { seeded } from '@treeport/test-support/seeded';
import { snapshot } from '@treeport/test-support/snapshot';

const RULES = { hide: ['.env', 'keys/', '/b/c', '*.tmp'], readOnly: ['.git', '/a/b'] };
/** The same patterns as a regular expression, so that the test does not rely on the matcher. */
const RESTRICTED = /\/\.env(\/|$)|\/keys\/|^\/b\/c(\/|$)|\/\.git(\/|$)|^\/a\/b(\/|$)/i;

const NAMES = ['a', 'a', 'a', 'b', 'b', 'b', 'c', 'c', 'd', '.env', 'keys', '.git', 'twin', 'way'];
const ODD_NAMES = ['..', '.treeport-1.tmp'];
const pathOf = (names) =>
  fc
    .tuple(fc.constantFrom(1, 1, 1, 2, 2, 3), fc.array(fc.constantFrom(...names), { minLength: 3 }))
    .map(([depth, all]) => `/${all.slice(0, depth).join('/')}`);
const callsOn = (names, modes) =>
  fc.array(operations({ path: pathOf(names), modes }), { maxLength: 50, size: 'max' });

async function secretsFixture(secret, backend) {
  const drive = await testDrive(
    {
      '.env': secret,
      '.git': { config: 'C', c: 'C', b: {} },
      a: { b: 'kept', c: { c: 'free' } },
      c: { c: 'free', keys: { a: secret, [secret]: '' }, '.treeport-2.tmp': secret },
      d: { b: 'free', a: { '.env': secret } },
      way: symlink('c/keys'),
    },
    { backend },
  );
  drive.fs.sync.link(drive.path('.git/config'), drive.path('twin'));
  return drive;
}

function restrictedPart(drive) {
  const isRestricted = ([path, text]) =>
    RESTRICTED.test(text.startsWith('directory') ? `${path}/` : path);
  return Object.entries(snapshot(drive.fs, drive.root, { times: true }))
    .filter(isRestricted)
    .filter(([path]) => !path.includes('/.treeport-1.tmp/'));
}

/** Undoes any `chmod` that has made a directory unreadable. */
function makeReadable({ fs: { sync } }, path) {
  if (sync.lstat(path).type !== 'directory') return;
  if (~sync.lstat(path).mode & 0o700) sync.chmod(path, 0o755);
  for (const { name } of sync.readdir(path)) makeReadable({ fs: { sync } }, `${path}/${name}`);
}

const inCapitals = [...NAMES, 'A', 'B', 'C', '.ENV', 'Keys', '.Git'];

test.each([
  ['memory', 'memory', (fs) => fs, NAMES, 60],
  ['the disk', 'disk', (fs) => fs, NAMES, 15],
  ['a base that ignores case', 'memory', caseFoldingAdapter, inCapitals, 40],
])(
  'on %s, no sandbox result depends on hidden content, and nothing restricted changes',
  (...row) => {
    const [, backend, wrap, names, runs] = row;
    async function resultsWith(secret, calls) {
      await using drive = await secretsFixture(secret, backend);
      const before = restrictedPart(drive);
      const fs = confineFs(wrap(drive.fs), drive.root, { ...RULES, maxBytes: 40, maxEntries: 18 });
      const results = [];
      for (const [at, call] of calls.entries())
        results.push(await applyCall(at % 2 ? fs : fs.sync, '', call));
      makeReadable(drive, drive.root);
      expect(restrictedPart(drive)).toEqual(before);
      return results;
    }
    return fc.assert(
      fc.asyncProperty(callsOn([...names, ...ODD_NAMES], [0o700, 0o755, 0o300]), async (calls) => {
        expect(await resultsWith('x', calls)).toEqual(await resultsWith('A-LONGER-SECRET', calls));
      }),
      seeded(runs),
    );
  },
);

test('overlapping sandbox calls reach no hidden byte by any name', () =>
  fc.assert(
    fc.asyncProperty(callsOn([...NAMES, ...ODD_NAMES], [0o700, 0o300]), async (calls) => {
      await using drive = await secretsFixture('SECRET', 'memory');
      drive.fs.sync.link(drive.path('.env'), drive.path('a/twin'));
      const before = restrictedPart(drive);
      const slow = Object.entries(drive.fs.sync).map(([name]) => [
        name,
        (...args) => Promise.resolve().then(() => drive.fs[name](...args)),
      ]);
      const fs = confineFs({ ...drive.fs, ...Object.fromEntries(slow) }, drive.root, RULES);
      const inFlight = [];
      for (const [at, call] of [...calls, ['readFile', '/a/twin']].entries()) {
        inFlight.push(applyCall(at % 3 === 2 ? fs.sync : fs, '', call));
        for (let turn = 0; turn < at % 7; turn++) await Promise.resolve();
      }
      const text = (_, value) => (value instanceof Uint8Array ? `${Buffer.from(value)}` : value);
      expect(JSON.stringify(await Promise.all(inFlight), text)).not.toMatch(/SECR|"SE"/);
      makeReadable(drive, drive.root);
      expect(restrictedPart(drive)).toEqual(before);
      const copies = Object.values(snapshot(drive.fs, drive.root)).filter((each) =>
        each.endsWith('SECRET'),
      );
      expect(copies.length).toBeLessThanOrEqual(5);
    }),
    seeded(40),
  ));

test.each([
  ['an overlay', (fs) => [overlayFs(fs)]],
  ['two overlays', (fs, lower = overlayFs(fs)) => [overlayFs(lower), lower]],
])('%s on a sandbox: calls return what the sandbox does, and the commit succeeds', (_, stack) =>
  fc.assert(
    fc.asyncProperty(callsOn(NAMES), async (calls) => {
      await using direct = await secretsFixture('SECRET', 'memory');
      await using overlaid = await secretsFixture('SECRET', 'memory');
      const sandbox = confineFs(direct.fs, direct.root, RULES);
      const overlays = stack(confineFs(overlaid.fs, overlaid.root, RULES));
      for (const call of calls) {
        const answer = await applyCall(overlays[0], '', call);
        // An overlay also judges a moved directory by what the base still has in it.
        if (call[0] === 'rename' && /in the directory would be/.test(answer?.message)) continue;
        const expected = await applyCall(sandbox, '', call);
        const codeOrValue = (each) => each?.code ?? each;
        expect({ call, answer: codeOrValue(answer) }).toEqual({
          call,
          answer: codeOrValue(expected),
        });
      }
      for (const overlay of overlays) await overlay.commit();
      expect(snapshot(overlaid.fs, overlaid.root)).toEqual(snapshot(direct.fs, direct.root));
    }),
    seeded(60),
  ),
);

test('the commit of random renames never violates the access policy midway', () => {
  const path = pathOf([...'abcd']);
  const call = fc.oneof(
    { weight: 4, arbitrary: fc.tuple(fc.constant('rename'), path, path) },
    fc.tuple(fc.constant('writeFile'), path, fc.constant('new')),
    { weight: 3, arbitrary: fc.tuple(fc.constantFrom('mkdir', 'rmdir', 'unlink'), path) },
  );
  return fc.assert(
    fc.asyncProperty(fc.array(call, { minLength: 40, maxLength: 40 }), async (calls) => {
      const base = memoryFs({
        'a/a/c': '1',
        b: { a: '2', d: {} },
        c: { 'b/d': '3', c: {} },
        d: {},
      });
      const rules = { hide: ['/b/c', '/d/*/c', '/a/d/'], readOnly: ['/a/b', '/*/d/a'] };
      const fs = overlayFs(confineFs(base, '/', rules));
      for (const each of calls) await applyCall(fs.sync, '', each);
      const shown = snapshot(fs, '');
      fs.commitSync();
      expect(snapshot(base, '')).toEqual(shown);
    }),
    seeded(60),
  );
});
