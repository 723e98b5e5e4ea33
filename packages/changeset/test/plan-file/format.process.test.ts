import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { confineFs, loadPlan, nodeFs, overlayFs, savePlan } from 'treeport';
import { memoryFs } from 'treeport/memory';
import { testDrive } from 'treeport/testing';
import { expect, test } from 'vitest';
import { runChild } from '@treeport/test-support/child';
import { seeded } from '@treeport/test-support/seeded';
import { snapshot } from '@treeport/test-support/snapshot';
import { decodeHeader, encodeHeader } from '../../src/plan-file/tar.ts';
import { editEveryWay, EVERY_KIND } from '../support/every-kind.ts';
import fc from 'fast-check';

const lacksTar = spawnSync('tar', ['--version']).status !== 0;
const fixture = new URL('../fixtures/format-1.plan', import.meta.url);

test('the stored format 1 plan still loads and applies', async () => {
  const base = memoryFs({ project: EVERY_KIND });
  const plans = memoryFs({ plan: readFileSync(fixture) });
  await (await loadPlan(plans, '/plan', base, { root: '/project' })).commit();
  expect(snapshot(base, '/project')).toEqual({
    '/': 'directory 755',
    '/caf\udce9': 'file 644 \xff\0',
    '/edited': 'file 644 new\n',
    '/latest': '-> moved',
    '/left': 'file 644 right',
    '/made': 'directory 700',
    '/made/one': 'file 644 twin',
    '/made/two': 'file 644 twin',
    '/moved': 'directory 755',
    '/moved/kept': 'file 600 kept',
    '/moved/touched': 'file 644 after',
    '/right': 'file 644 left',
    '/script': 'file 755 #!/bin/sh',
    '/was-file': 'directory 755',
  });
  expect(await base.stat('/project/made/one')).toMatchObject({ nlink: 2, mtimeMs: 1e12 });
});

test.skipIf(lacksTar && !process.env.CI)(
  'tar lists and unpacks a plan, and sha256sum verifies its manifest',
  async () => {
    await using drive = await testDrive({ 'project/a': 'old' }, { backend: 'disk' });
    const fs = overlayFs(confineFs(nodeFs, drive.path('project')));
    await fs.writeFile('/a', 'new text');
    await savePlan(nodeFs, drive.path('plan'), fs);
    const run = (program, ...args) =>
      execFileSync(program, args, { cwd: drive.root, encoding: 'utf8' });
    expect(run('tar', '-xvf', 'plan')).toBe(
      'treeport-plan\ncontent/0\nplan.json\nplan.json.sha256\n',
    );
    expect(run('sha256sum', '--check', 'plan.json.sha256')).toBe('plan.json: OK\n');
    expect((await drive.tree()).content).toEqual({ 0: 'new text' });

    const huge = { name: 'content/0', size: 2 ** 34 + 1 };
    expect(decodeHeader(encodeHeader(huge))).toEqual(huge);
    const { stdout } = spawnSync('tar', ['-tv'], { input: encodeHeader(huge), encoding: 'utf8' });
    expect(stdout).toContain(String(huge.size));
  },
);

test('after a SIGKILL at a random write, the plan finishes the changes and the undo plan reverts them', () =>
  fc.assert(
    fc.asyncProperty(fc.integer({ min: 1, max: 60 }), fc.boolean(), async (moment, isUndone) => {
      await using drive = await testDrive({ project: EVERY_KIND }, { backend: 'disk' });
      const [root, plan, undo] = ['project', 'plan', 'undo'].map((name) => drive.path(name));
      const fs = overlayFs(confineFs(nodeFs, root));
      await editEveryWay(fs);
      const [old, overlayView] = [snapshot(nodeFs, root), snapshot(fs, '')];
      await savePlan(nodeFs, plan, fs);

      const child = new URL('../children/killed-apply.js', import.meta.url);
      expect(() => runChild(child, [plan, root, undo, String(moment)])).toThrow('status null');
      await (await loadPlan(nodeFs, isUndone ? undo : plan, nodeFs, { root })).commit();
      expect(snapshot(nodeFs, root)).toEqual(isUndone ? old : overlayView);
    }),
    seeded(8),
  ));
