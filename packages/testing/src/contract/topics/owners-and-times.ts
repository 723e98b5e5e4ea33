import { symlink, type Stat } from '@treeport/fs';
import { demand, LONG_AGO, refusals, same, SAMPLE, type Check } from './check.ts';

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
