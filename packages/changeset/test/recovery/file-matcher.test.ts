// Files with equal content that recovery could confuse, with a kill before each write.
import { file, loadPlan, overlayFs, savePlan } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { describe, expect, test } from 'vitest';
import { snapshotOf, killableFs, errorOf, applyCalls } from '../support/random-changes.ts';

const tree = {
  secret: file('A', { mode: 0o600 }),
  alike: file('A', { mode: 0o640 }),
  open: file('B', { mode: 0o644 }),
  d: { f: file('A', { mode: 0o644 }) },
  e: { f: file('B', { mode: 0o600 }) },
};

const cases = {
  'an edited file replaces one with a wider mode, and a directory takes its name': [
    ['writeFile', '@/e/f', 'new'],
    ['rename', '@/e/f', '@/open'],
    ['rename', '@/d', '@/e/f'],
  ],
  'a file comes back to its path in another directory': [
    ['rename', '@/e/f', '@/d/f'],
    ['rename', '@/d', '@/e'],
    ['writeFile', '@/open', 'new'],
  ],
  'a file replaces one with the same content in a directory that moves': [
    ['rename', '@/secret', '@/d/f'],
    ['rename', '@/d', '@/moved'],
  ],
  'such a file moves into a directory that then takes its name': [
    ['rename', '@/secret', '@/d/f'],
    ['rename', '@/d', '@/secret'],
  ],
  'a file replaces one with the same content, and its name is used again': [
    ['rename', '@/secret', '@/alike'],
    ['writeFile', '@/secret', 'new'],
  ],
  'a file takes the name that one with the same content has left': [
    ['rename', '@/secret', '@/open'],
    ['rename', '@/alike', '@/secret'],
  ],
  'a file replaces one with the same content that has a new hard link': [
    ['link', '@/secret', '@/link'],
    ['rename', '@/alike', '@/secret'],
  ],
  'a hard link replaces a file with the same content': [
    ['rename', '@/alike', '@/open'],
    ['link', '@/secret', '@/alike'],
  ],
  'a file is renamed inside a directory that moves': [
    ['rename', '@/e', '@/moved'],
    ['rename', '@/moved/f', '@/moved/g'],
  ],
  'a new directory gets another owner': [
    ['mkdir', '@/new'],
    ['setOwner', '@/new', { uid: 7 }],
  ],
};

describe.each(['/do', '/undo'])(
  'after a kill, the plan %s restores modes and hard links',
  (plan) => {
    test.each(Object.keys(cases))('when %s', async (name) => {
      for (let writes = 0, isKilled = true; isKilled; writes++) {
        const [base, plans, budget] = [memoryFs({ r: tree }), memoryFs(), { writes }];
        const fs = await applyCalls(overlayFs(killableFs(base, budget)), cases[name]);
        const expected = snapshotOf(plan === '/do' ? fs : base);
        await savePlan(plans, '/do', fs);
        // A killed process does not get to remove its undo plan.
        const undo = { fs: { ...plans, unlink: async () => {} }, path: '/undo' };
        await errorOf(() => fs.commit({ undo }));
        isKilled = budget.writes < 0;
        await (await loadPlan(plans, plan, base)).commit();
        expect(snapshotOf(base), `after ${writes} writes`).toEqual(expected);
      }
    });
  },
);

test('a loaded plan moves a file over one with the same content, so that it keeps its owner', async () => {
  const [base, plans] = [memoryFs({ r: tree }), memoryFs()];
  await base.setOwner('/r/secret', { uid: 7 });
  const fs = await applyCalls(overlayFs(base), [['rename', '@/secret', '@/alike']]);
  await savePlan(plans, '/do', fs);
  await (await loadPlan(plans, '/do', base)).commit();
  expect(await base.stat('/r/alike')).toMatchObject({ uid: 7, mode: 0o600 });
});
