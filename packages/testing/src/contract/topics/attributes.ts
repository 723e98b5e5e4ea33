import { file, symlink, type Stat } from '@treeport/fs';
import { demand, failsWith, LONG_AGO, refusals, same, SAMPLE, type Check } from './check.ts';

export const attributes: Check[] = [
  {
    name: 'stat and lstat give the type, the size in bytes, the permission bits and a time',
    given: { file: 'é€', empty: {} },
    async run(fs) {
      for (const stat of [fs.stat, fs.lstat]) {
        const { type, size, mode, mtimeMs } = await stat('file');
        same('the answer', { type, size }, { type: 'file', size: 5 });
        same('the mode, having permission bits only,', mode, mode & 0o7777);
        demand(Number.isFinite(mtimeMs), 'mtimeMs should be a number');
        same('the type of a directory', (await stat('empty')).type, 'directory');
      }
    },
  },
  {
    name: 'an id, where there is one, names one file under every path',
    given: { ...SAMPLE, twin: 'text' },
    async run(fs) {
      const { id } = await fs.stat('file');
      same('the id under another path', (await fs.lstat('empty/../file')).id, id);
      demand(id === undefined || id !== (await fs.stat('twin')).id, 'two files share an id');
    },
  },
  {
    name: 'chmod sets the mode of a file or a directory',
    needsWholeModes: true,
    needs: ['chmod'],
    given: SAMPLE,
    async run(fs) {
      for (const path of ['file', 'full']) {
        await fs.chmod(path, 0o751);
        same(`the mode of ${path}`, (await fs.stat(path)).mode, 0o751);
      }
    },
  },
  {
    name: 'a mode applies to a new file or directory only',
    needsWholeModes: true,
    needs: ['chmod'],
    async run(fs) {
      await fs.writeFile('file', 'old', { mode: 0o600 });
      await fs.writeFile('file', 'new', { mode: 0o700 });
      await fs.mkdir('directory', { mode: 0o700 });
      same('the mode of the directory', (await fs.stat('directory')).mode & 0o777, 0o700);
    },
    leaves: { file: file('new', { mode: 0o600 }), directory: {} },
  },
  {
    name: 'modes bind the caller, as the traits say',
    needs: ['chmod'],
    needsEnforcedModes: true,
    given: { file: 'text' },
    async run(fs) {
      await fs.chmod('file', 0o400);
      await failsWith('EACCES', fs.writeFile('file', 'new'));
      await fs.chmod('file', 0o200);
      await failsWith('EACCES', fs.readFile('file'));
      await fs.chmod('file', 0o600);
    },
  },
  {
    name: 'setMtime sets the time of a file or a directory, which a rename keeps',
    needs: ['setMtime'],
    given: { file: 'text', empty: {} },
    async run(fs) {
      for (const path of ['file', 'empty']) {
        await fs.setMtime(path, LONG_AGO);
        same(`the time of ${path}`, Math.round((await fs.stat(path)).mtimeMs), LONG_AGO);
      }
      await fs.rename('file', 'moved');
    },
    leaves: { moved: file('text', { mtimeMs: LONG_AGO }), empty: {} },
  },
  {
    name: 'a write moves the time',
    needs: ['setMtime'],
    given: { file: file('old', { mtimeMs: LONG_AGO }) },
    async run(fs) {
      await fs.writeFile('file', 'new');
      demand(Math.round((await fs.stat('file')).mtimeMs) !== LONG_AGO, 'the time stayed');
    },
    leaves: { file: 'new' },
  },
  {
    name: 'access allows what would succeed',
    needs: ['access'],
    given: SAMPLE,
    async run(fs) {
      for (const path of ['file', 'full']) {
        await fs.access(path, 'read');
        await fs.access(path, 'write');
      }
    },
  },
  ...refusals(SAMPLE, [
    ['ENOENT', 'stat', 'missing'],
    ['ENOENT', 'lstat', 'missing'],
    ['ENOTDIR', 'lstat', 'file/child'],
    ['ENOENT', 'chmod', 'missing', 0o600],
    ['ENOENT', 'setMtime', 'missing', 0],
    ['ENOENT', 'access', 'missing', 'read'],
  ]),
];

const DAY_MS = 86_400_000;
const STRANGER = 4321;
const LINKED = { file: 'text', link: symlink('file') };

const timesOf = ({ atimeMs = NaN, mtimeMs }: Stat) => [atimeMs, mtimeMs].map(Math.round);
const ownerOf = ({ uid, gid }: Stat) => ({ uid, gid });

/** Only root may give a file away, so `EPERM` is as right an answer as success. */
function isAllowed(call: Promise<void>): Promise<boolean> {
  return call.then(
    () => true,
    (error: { code?: unknown }) => {
      demand(error?.code === 'EPERM', `a refusal should be EPERM, but is ${String(error?.code)}`);
      return false;
    },
  );
}

export const ownersAndTimes: Check[] = [
  {
    name: 'setTimes sets the times that it is given, and leaves the other',
    needs: ['setTimes'],
    given: SAMPLE,
    async run(fs) {
      for (const path of ['file', 'empty']) {
        await fs.setTimes(path, { atimeMs: LONG_AGO, mtimeMs: LONG_AGO });
        await fs.setTimes(path, { mtimeMs: LONG_AGO + DAY_MS });
        same(`the times of ${path}`, timesOf(await fs.stat(path)), [LONG_AGO, LONG_AGO + DAY_MS]);
        await fs.setTimes(path, { atimeMs: LONG_AGO - DAY_MS });
        const expected = [LONG_AGO - DAY_MS, LONG_AGO + DAY_MS];
        same(`the times of ${path}`, timesOf(await fs.stat(path)), expected);
      }
    },
  },
  {
    name: 'setTimes gives a link a time of its own',
    needs: ['setTimes', 'symlink', 'readlink'],
    given: LINKED,
    async run(fs) {
      const { mtimeMs } = await fs.stat('file');
      await fs.setTimes('link', { mtimeMs: LONG_AGO });
      same('the time of the link', Math.round((await fs.lstat('link')).mtimeMs), LONG_AGO);
      same('the time of its target', (await fs.stat('file')).mtimeMs, mtimeMs);
    },
  },
  {
    name: 'setOwner sets what it is given, and leaves the other, or fails with EPERM',
    needs: ['setOwner'],
    given: { file: 'text' },
    async run(fs) {
      const own = ownerOf(await fs.stat('file'));
      await fs.setOwner('file', own);
      const gid = (await isAllowed(fs.setOwner('file', { gid: STRANGER }))) ? STRANGER : own.gid;
      same('the owner', ownerOf(await fs.stat('file')), { uid: own.uid, gid });
      const uid = (await isAllowed(fs.setOwner('file', { uid: STRANGER }))) ? STRANGER : own.uid;
      same('the owner', ownerOf(await fs.stat('file')), { uid, gid });
    },
  },
  {
    name: 'setOwner does not follow a link',
    needs: ['setOwner', 'symlink', 'readlink'],
    given: LINKED,
    async run(fs) {
      const { uid } = await fs.stat('file');
      const expected = (await isAllowed(fs.setOwner('link', { uid: STRANGER }))) ? STRANGER : uid;
      same('the owner of the link', (await fs.lstat('link')).uid, expected);
      same('the owner of its target', (await fs.stat('file')).uid, uid);
    },
  },
  ...refusals(SAMPLE, [
    ['ENOENT', 'setTimes', 'missing', { mtimeMs: 0 }],
    ['ENOENT', 'setOwner', 'missing', { uid: STRANGER }],
  ]),
];

const succeeds = (call: Promise<unknown>) =>
  call.then(
    () => true,
    () => false,
  );

/** What is declared must be so. What is not declared is not checked. */
export const capabilities: Check[] = [
  {
    name: 'case is ignored, or not, as declared',
    needs: ['capabilities'],
    given: { file: 'text' },
    async run(fs) {
      const { ignoresCase } = await fs.capabilities('');
      if (ignoresCase === undefined) return;
      same('whether FILE is found', await succeeds(fs.stat('FILE')), ignoresCase);
    },
  },
  {
    name: 'a time is kept as finely as declared',
    needs: ['capabilities', 'setMtime'],
    given: { file: 'text' },
    async run(fs) {
      const { timeStepMs = Infinity } = await fs.capabilities('file');
      const time = LONG_AGO + 1123.5;
      await fs.setMtime('file', time);
      const error = Math.abs((await fs.stat('file')).mtimeMs - time);
      demand(error <= timeStepMs, `the time is ${error} ms off, more than timeStepMs`);
    },
  },
  {
    name: 'the declared bits of a mode are kept',
    needs: ['capabilities', 'chmod'],
    given: { file: 'text' },
    async run(fs) {
      const { modeBits } = await fs.capabilities('file');
      if (!modeBits) return;
      for (const mode of [0o550, 0o627]) {
        await fs.chmod('file', mode);
        same('the kept bits', (await fs.stat('file')).mode & modeBits, mode & modeBits);
      }
    },
  },
  ...refusals({}, [['ENOENT', 'capabilities', 'missing']]),
];
