// Files that a saved plan could take for each other, with a kill before each write of the commit.
import { file, loadPlan, overlayFs, savePlan } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { describe, expect, test } from 'vitest';
import { look, mortal, outcomeOf, playAll } from '../support/random-changes.ts';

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
  'a file replaces one with its bytes in a directory that moves': [
    ['rename', '@/secret', '@/d/f'],
    ['rename', '@/d', '@/moved'],
  ],
  'that directory takes the name of the file': [
    ['rename', '@/secret', '@/d/f'],
    ['rename', '@/d', '@/secret'],
  ],
  'a file replaces one with its bytes, and its name is used again': [
    ['rename', '@/secret', '@/alike'],
    ['writeFile', '@/secret', 'new'],
  ],
  'a file takes the name that one with its bytes has left': [
    ['rename', '@/secret', '@/open'],
    ['rename', '@/alike', '@/secret'],
  ],
  'a file replaces one with its bytes that has a new second name': [
    ['link', '@/secret', '@/link'],
    ['rename', '@/alike', '@/secret'],
  ],
  'a second name takes the place of a file with its bytes': [
    ['rename', '@/alike', '@/open'],
    ['link', '@/secret', '@/alike'],
  ],
  'a new directory is given away': [
    ['mkdir', '@/new'],
    ['setOwner', '@/new', { uid: 7 }],
  ],
};

describe.each(['/do', '/undo'])('%s gives each file its own mode and names', (plan) => {
  test.each(Object.keys(cases))('where %s', async (name) => {
    for (let writes = 0, isKilled = true; isKilled; writes++) {
      const [base, plans, fuse] = [memoryFs({ r: tree }), memoryFs(), { left: writes }];
      const fs = await playAll(overlayFs(mortal(base, fuse)), cases[name]);
      const expected = look(plan === '/do' ? fs : base);
      await savePlan(plans, '/do', fs);
      // A killed process does not get to remove its undo plan.
      const undo = { fs: { ...plans, unlink: async () => {} }, path: '/undo' };
      await outcomeOf(() => fs.commit({ undo }));
      isKilled = fuse.left < 0;
      await (await loadPlan(plans, plan, base)).commit();
      expect(look(base), `after ${writes} writes`).toEqual(expected);
    }
  });
});

test('a plan moves a file over one with its bytes, so that it keeps its owner', async () => {
  const [base, plans] = [memoryFs({ r: tree }), memoryFs()];
  await base.setOwner('/r/secret', { uid: 7 });
  const fs = await playAll(overlayFs(base), [['rename', '@/secret', '@/alike']]);
  await savePlan(plans, '/do', fs);
  await (await loadPlan(plans, '/do', base)).commit();
  expect(await base.stat('/r/alike')).toMatchObject({ uid: 7, mode: 0o600 });
});
