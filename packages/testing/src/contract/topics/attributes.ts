// Contract checks for metadata: stat, modes, times, owners and declared capabilities.
import { file, symlink, type Stat } from '@treeport/fs';
import {
  assertEqual,
  assertFailsWith,
  assertTrue,
  errorChecks,
  PAST_TIME_MS,
  SAMPLE_TREE,
  type ContractCheck,
} from './check.ts';

export const attributes: ContractCheck[] = [
  {
    name: 'stat and lstat give the type, the size in bytes, the permission bits and a time',
    before: { file: 'é€', empty: {} },
    async run(fs) {
      for (const stat of [fs.stat, fs.lstat]) {
        const { type, size, mode, mtimeMs } = await stat('file');
        assertEqual('the type and size', { type, size }, { type: 'file', size: 5 });
        assertEqual('the mode, which must have only permission bits,', mode, mode & 0o7777);
        assertTrue(Number.isFinite(mtimeMs), 'mtimeMs should be a number');
        assertEqual('the type of a directory', (await stat('empty')).type, 'directory');
      }
    },
  },
  {
    name: 'an id, where there is one, names one file under every path',
    before: { ...SAMPLE_TREE, other: 'text' },
    async run(fs) {
      const { id } = await fs.stat('file');
      assertEqual('the id under another path', (await fs.lstat('empty/../file')).id, id);
      assertTrue(id === undefined || id !== (await fs.stat('other')).id, 'two files share an id');
    },
  },
  {
    name: 'chmod sets the mode of a file or a directory',
    needsAllModeBits: true,
    needs: ['chmod'],
    before: SAMPLE_TREE,
    async run(fs) {
      for (const path of ['file', 'full']) {
        await fs.chmod(path, 0o751);
        assertEqual(`the mode of ${path}`, (await fs.stat(path)).mode, 0o751);
      }
    },
  },
  {
    name: 'a mode applies to a new file or directory only',
    needsAllModeBits: true,
    needs: ['chmod'],
    async run(fs) {
      await fs.writeFile('file', 'old', { mode: 0o600 });
      await fs.writeFile('file', 'new', { mode: 0o700 });
      await fs.mkdir('directory', { mode: 0o700 });
      assertEqual('the mode of the directory', (await fs.stat('directory')).mode & 0o777, 0o700);
    },
    after: { file: file('new', { mode: 0o600 }), directory: {} },
  },
  {
    name: 'modes bind the caller, as the traits say',
    needs: ['chmod'],
    needsEnforcedModes: true,
    before: { file: 'text' },
    async run(fs) {
      await fs.chmod('file', 0o400);
      await assertFailsWith('EACCES', fs.writeFile('file', 'new'));
      await fs.chmod('file', 0o200);
      await assertFailsWith('EACCES', fs.readFile('file'));
      await fs.chmod('file', 0o600);
    },
  },
  {
    name: 'setMtime sets the time of a file or a directory, which a rename keeps',
    needs: ['setMtime'],
    before: { file: 'text', empty: {} },
    async run(fs) {
      for (const path of ['file', 'empty']) {
        await fs.setMtime(path, PAST_TIME_MS);
        assertEqual(`the time of ${path}`, Math.round((await fs.stat(path)).mtimeMs), PAST_TIME_MS);
      }
      await fs.rename('file', 'moved');
    },
    after: { moved: file('text', { mtimeMs: PAST_TIME_MS }), empty: {} },
  },
  {
    name: 'a write moves the time',
    needs: ['setMtime'],
    before: { file: file('old', { mtimeMs: PAST_TIME_MS }) },
    async run(fs) {
      await fs.writeFile('file', 'new');
      assertTrue(
        Math.round((await fs.stat('file')).mtimeMs) !== PAST_TIME_MS,
        'mtimeMs should change after a write',
      );
    },
    after: { file: 'new' },
  },
  {
    name: 'access allows what would succeed',
    needs: ['access'],
    before: SAMPLE_TREE,
    async run(fs) {
      for (const path of ['file', 'full']) {
        await fs.access(path, 'read');
        await fs.access(path, 'write');
      }
    },
  },
  ...errorChecks(SAMPLE_TREE, [
    ['ENOENT', 'stat', 'missing'],
    ['ENOENT', 'lstat', 'missing'],
    ['ENOTDIR', 'lstat', 'file/child'],
    ['ENOENT', 'chmod', 'missing', 0o600],
    ['ENOENT', 'setMtime', 'missing', 0],
    ['ENOENT', 'access', 'missing', 'read'],
  ]),
];

const DAY_MS = 86_400_000;
/** A uid and gid that is not expected to be the caller's. */
const OTHER_ID = 4321;
const FILE_AND_SYMLINK = { file: 'text', link: symlink('file') };

const timesOf = ({ atimeMs = NaN, mtimeMs }: Stat) => [atimeMs, mtimeMs].map(Math.round);
const ownerOf = ({ uid, gid }: Stat) => ({ uid, gid });

/**
 * Returns whether a `setOwner` succeeded. Only root may change an owner, so `EPERM` is valid too.
 */
function succeedsOrEperm(call: Promise<void>): Promise<boolean> {
  return call.then(
    () => true,
    (error: { code?: unknown }) => {
      assertTrue(
        error?.code === 'EPERM',
        `the error code should be EPERM, but is ${String(error?.code)}`,
      );
      return false;
    },
  );
}

export const ownersAndTimes: ContractCheck[] = [
  {
    name: 'setTimes sets the times that it is given, and leaves the other',
    needs: ['setTimes'],
    before: SAMPLE_TREE,
    async run(fs) {
      for (const path of ['file', 'empty']) {
        await fs.setTimes(path, { atimeMs: PAST_TIME_MS, mtimeMs: PAST_TIME_MS });
        await fs.setTimes(path, { mtimeMs: PAST_TIME_MS + DAY_MS });
        assertEqual(`the times of ${path}`, timesOf(await fs.stat(path)), [
          PAST_TIME_MS,
          PAST_TIME_MS + DAY_MS,
        ]);
        await fs.setTimes(path, { atimeMs: PAST_TIME_MS - DAY_MS });
        const expected = [PAST_TIME_MS - DAY_MS, PAST_TIME_MS + DAY_MS];
        assertEqual(`the times of ${path}`, timesOf(await fs.stat(path)), expected);
      }
    },
  },
  {
    name: 'setTimes gives a link a time of its own',
    needs: ['setTimes', 'symlink', 'readlink'],
    before: FILE_AND_SYMLINK,
    async run(fs) {
      const { mtimeMs } = await fs.stat('file');
      await fs.setTimes('link', { mtimeMs: PAST_TIME_MS });
      assertEqual(
        'the time of the link',
        Math.round((await fs.lstat('link')).mtimeMs),
        PAST_TIME_MS,
      );
      assertEqual('the time of its target', (await fs.stat('file')).mtimeMs, mtimeMs);
    },
  },
  {
    name: 'setOwner sets what it is given, and leaves the other, or fails with EPERM',
    needs: ['setOwner'],
    before: { file: 'text' },
    async run(fs) {
      const original = ownerOf(await fs.stat('file'));
      await fs.setOwner('file', original);
      const gid = (await succeedsOrEperm(fs.setOwner('file', { gid: OTHER_ID })))
        ? OTHER_ID
        : original.gid;
      assertEqual('the owner', ownerOf(await fs.stat('file')), { uid: original.uid, gid });
      const uid = (await succeedsOrEperm(fs.setOwner('file', { uid: OTHER_ID })))
        ? OTHER_ID
        : original.uid;
      assertEqual('the owner', ownerOf(await fs.stat('file')), { uid, gid });
    },
  },
  {
    name: 'setOwner does not follow a link',
    needs: ['setOwner', 'symlink', 'readlink'],
    before: FILE_AND_SYMLINK,
    async run(fs) {
      const { uid } = await fs.stat('file');
      const expected = (await succeedsOrEperm(fs.setOwner('link', { uid: OTHER_ID })))
        ? OTHER_ID
        : uid;
      assertEqual('the owner of the link', (await fs.lstat('link')).uid, expected);
      assertEqual('the owner of its target', (await fs.stat('file')).uid, uid);
    },
  },
  ...errorChecks(SAMPLE_TREE, [
    ['ENOENT', 'setTimes', 'missing', { mtimeMs: 0 }],
    ['ENOENT', 'setOwner', 'missing', { uid: OTHER_ID }],
  ]),
];

const succeeds = (call: Promise<unknown>) =>
  call.then(
    () => true,
    () => false,
  );

/** Checks `ignoresCase`, `timeStepMs` and `modeBits`, each only if the adapter declares it. */
export const capabilities: ContractCheck[] = [
  {
    name: 'case is ignored, or not, as declared',
    needs: ['capabilities'],
    before: { file: 'text' },
    async run(fs) {
      const { ignoresCase } = await fs.capabilities('');
      if (ignoresCase === undefined) return;
      assertEqual('whether FILE is found', await succeeds(fs.stat('FILE')), ignoresCase);
    },
  },
  {
    name: 'a time is kept as finely as declared',
    needs: ['capabilities', 'setMtime'],
    before: { file: 'text' },
    async run(fs) {
      const { timeStepMs = Infinity } = await fs.capabilities('file');
      const time = PAST_TIME_MS + 1123.5;
      await fs.setMtime('file', time);
      const error = Math.abs((await fs.stat('file')).mtimeMs - time);
      assertTrue(error <= timeStepMs, `the time is ${error} ms off, more than timeStepMs`);
    },
  },
  {
    name: 'the declared bits of a mode are kept',
    needs: ['capabilities', 'chmod'],
    before: { file: 'text' },
    async run(fs) {
      const { modeBits } = await fs.capabilities('file');
      if (!modeBits) return;
      for (const mode of [0o550, 0o627]) {
        await fs.chmod('file', mode);
        assertEqual(
          'the stored mode bits',
          (await fs.stat('file')).mode & modeBits,
          mode & modeBits,
        );
      }
    },
  },
  ...errorChecks({}, [['ENOENT', 'capabilities', 'missing']]),
];
