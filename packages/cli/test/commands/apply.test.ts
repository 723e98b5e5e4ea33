import { overlayFs, readTree, savePlan } from 'treeport/core';
import { describe, expect, test } from 'vitest';
import { memoryWith, runCli } from '@treeport/test-support/run-cli';
import { dst, saveCopyPlan, src } from '../support/saved-plan.ts';

test.each([
  ['y\n', src],
  ['what\nn\n', dst],
  ['', dst],
])(
  'apply prints the changes and commits them only after a yes, with the input %j',
  async (typed, expected) => {
    const { fs, readDestination } = await saveCopyPlan();
    const { code, screen } = await runCli(fs, 'apply p', { columns: 80, typed });
    expect(screen).toMatch(/\+ .*x\.ts[^]*Apply these changes\?/);
    expect([code, await readDestination()]).toEqual([0, expected]);
  },
);

test('apply --what-if changes nothing, --yes does not prompt, and a second apply is a no-op', async () => {
  const { fs, readDestination } = await saveCopyPlan();
  const shown = JSON.parse((await runCli(fs, 'apply p -n --diff --json')).stdout);
  expect(shown).toMatchObject({ status: 'done', applied: false, conflicts: [] });
  expect([shown.changes.length, shown.diff.length, await readDestination()]).toEqual([7, 7, dst]);
  await runCli(fs, 'apply p --yes');
  expect(await readDestination()).toEqual(src);
  expect((await runCli(fs, 'apply p --yes')).stdout).toBe('There is nothing to change.\n');
});

test('apply rejects a whole plan for one conflict, unless --only leaves that path out', async () => {
  const { fs, readDestination } = await saveCopyPlan();
  await fs.writeFile('/dst/a', 'theirs');
  const shown = await runCli(fs, 'apply p -n');
  expect(shown).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^error: \/dst\/a: .*--only/),
  });
  expect(await runCli(fs, 'apply p -y')).toMatchObject({ code: 2 });
  await runCli(fs, 'apply p -y --only dst --only !a');
  expect(await readDestination()).toEqual({ ...src, a: 'theirs' });
});

test.each([
  ['apply p', /no terminal.*--yes/],
  ['apply p -y --only nothing', /matches none/],
  ['apply p -n --undo u', /nothing to take back/],
  ['apply src/a -y', /is not a plan/],
  ['apply none -y', /no such file.*'none'/],
  ['copy src dst --diff', /--diff needs --what-if/],
  ['copy src dst --save --what-if', /seems to be missing/],
])('%s exits with code 2 and changes nothing', async (line, message) => {
  const { fs, readDestination } = await saveCopyPlan();
  expect(await runCli(fs, line)).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(message),
  });
  expect(await readDestination()).toEqual(dst);
});

describe('apply, for a plan with renames', () => {
  async function saveRenamePlan() {
    const fs = memoryWith({ a: 'A', b: 'B', d: { x: 'X', y: 'Y' } });
    const overlay = overlayFs(fs);
    for (const [from, to] of ['at', 'ba', 'tb', 'de']) await overlay.rename(`/${from}`, `/${to}`);
    await savePlan(fs, '/p', overlay);
    return { fs, readDestination: async () => ({ ...(await readTree(fs, '/')), p: undefined }) };
  }

  test('--only rejects a selection that splits a rename, and names both paths', async () => {
    const { stderr } = await runCli((await saveRenamePlan()).fs, 'apply p -y --only e');
    expect(stderr).toMatch(/--only takes 'e\/x' and leaves 'd'.*Take both or neither/);
  });

  test('--confirm asks once for a renamed directory, and reports dependent changes that it discards', async () => {
    const { fs, readDestination } = await saveRenamePlan();
    const { screen } = await runCli(fs, 'apply p --confirm', { columns: 80, typed: 'y\nn\ny\n' });
    expect(screen).toMatch(/That leaves out a too[^]*~ d\/ -> e\/\n {2}Apply/);
    expect(await readDestination()).toEqual({ a: 'A', b: 'B', e: { x: 'X', y: 'Y' } });
  });
});
