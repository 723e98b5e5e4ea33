import { loadPlan, symlink } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { expect, test } from 'vitest';
import { fileState, packPlan } from '../support/pack-plan.ts';
import { PLAN_TREE, savedPlanFixture } from '../support/fixtures.ts';

const creating = (path) => ({ path, after: fileState('x') });

const link = { type: 'symlink', target: '..' };

test.each([
  ['a newer format', packPlan({ entries: [] }, [], 2), 'NEWER_PLAN', /format 2.*upgrade/],
  ['a file that is no plan', 'diff --git a/a b/a\n'.repeat(50), 'INVALID_PLAN', /is not a plan/],
  ['an empty file', '', 'INVALID_PLAN', /is not a plan/],
  ['a truncated plan', packPlan({ entries: [] }).subarray(0, 1500), 'INVALID_PLAN', /cut short/],
  ['a manifest that is not JSON', packPlan('{'), 'INVALID_PLAN', /not JSON/],
  [
    'an unknown field',
    packPlan({ entries: [{ ...creating('n'), acl: 1 }] }, ['x']),
    'INVALID_PLAN',
    /entries\.0/,
  ],
  ['missing content', packPlan({ entries: [creating('n')] }), 'INVALID_PLAN', /no content/],
  [
    'a path with ..',
    packPlan({ entries: [creating('d/../../x')] }, ['x']),
    'OUTSIDE_ROOT',
    /d\/\.\./,
  ],
  ['an absolute path', packPlan({ entries: [creating('/x')] }, ['x']), 'OUTSIDE_ROOT', /"\/x"/],
  [
    'a path through a symlink',
    packPlan({ entries: [creating('up/x')] }, ['x']),
    'OUTSIDE_ROOT',
    /through the symlink/,
  ],
  [
    'a path through its own symlink',
    packPlan({ entries: [{ path: 'l', after: link }, creating('l/x')] }, ['x']),
    'INVALID_PLAN',
    /is inside 'l'/,
  ],
])('loadPlan rejects %s and names the cause', async (_, plan, code, message) => {
  const { drive } = await savedPlanFixture({ ...PLAN_TREE, up: symlink('..') });
  await expect(
    loadPlan(memoryFs({ plan }), '/plan', drive.fs, { root: drive.path('other') }),
  ).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
});
