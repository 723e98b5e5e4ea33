import { spawnSync } from 'node:child_process';
import { copyTree, nodeFs, readText, symlink, writeTree } from 'treeport';
import { testDrive } from 'treeport/testing';
import { expect, test } from 'vitest';
import { repository } from '@treeport/test-support/repository';

const installed = (name) => `${repository}/node_modules/${name}`;

/** Creates a project with these files, the built package, its dependencies and `others`. */
async function projectWith(files, others = []) {
  const manifest = await readText(nodeFs, `${repository}/package.json`);
  const names = [...Object.keys(JSON.parse(manifest).dependencies), ...others];
  const drive = await testDrive(files, { backend: 'disk' });
  await writeTree(nodeFs, drive.path('node_modules'), {
    ...Object.fromEntries(names.map((name) => [name, symlink(installed(name))])),
    'treeport/package.json': manifest,
  });
  // Copy it: through a symlink, the package could import anything that this repository installs.
  await copyTree(`${repository}/dist`, drive.path('node_modules/treeport/dist'));
  return drive;
}

function runNode(project, ...args) {
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd: project.root });
  return { status, output: `${stdout}${stderr}` };
}

test('the built treeport/testing works under node:test, with vitest absent', async () => {
  await using project = await projectWith({
    'kit.test.mjs': `
      import assert from 'node:assert/strict';
      import { test } from 'node:test';
      import { copyTree } from 'treeport';
      import { captureWriter, checkFileSystem, mockFs, testDrive } from 'treeport/testing';

      test('vitest is absent', () => assert.rejects(import('treeport/vitest'), /'vitest'/));

      test('the kit works', async (context) => {
        const drive = await testDrive({ 'src/a': 'a' }, { backend: 'disk' });
        context.after(drive.dispose);
        const fs = mockFs(drive.fs);
        fs.mock('rename', { throws: 'ENOSPC', verifiable: true });
        await assert.rejects(copyTree(drive.path('src'), drive.path('out'), { fs }), /ENOSPC/);
        fs.verify();

        const { krayon, spans } = captureWriter();
        krayon.red().text('late');
        assert.deepEqual(spans(), [{ text: 'late', fore: 'red' }]);
        assert.deepEqual(await checkFileSystem(testDrive), { passed: true, failures: [] });
      });`,
  });
  expect(runNode(project, '--test', '--test-reporter=tap', 'kit.test.mjs')).toEqual({
    status: 0,
    output: expect.stringContaining('# pass 2'),
  });
});

test('the built treeport/vitest provides its matchers, its fixtures and their types', async () => {
  const source = `
    import { memoryFs } from 'treeport/memory';
    import { mockFs } from 'treeport/testing';
    import { test } from 'treeport/vitest';
    import { expect, expectTypeOf } from 'vitest';

    const onDisk = test.extend({ backend: 'disk' });

    onDisk('typed', async ({ drive, writer }) => {
      const fs = mockFs(drive.fs);
      fs.mock('rename', { when: (from, to) => to.endsWith('b') });
      fs.sync.rename('a', 'b');
      expect(fs).toHaveInvoked('rename', { when: (from) => from.startsWith('a') });
      expectTypeOf(fs.calls('rename')[0]!.args).toEqualTypeOf<[string, string]>();
      expect(writer.text()).not.toBeLike('?*');
      await expect(fs).toMatchTree(drive.root, {});
    });

    export function mistakes(fs = mockFs(memoryFs())) {
      // @ts-expect-error
      fs.mock('readdir', { returns: 'text' });
      // @ts-expect-error
      expect(fs).toHaveInvoked('remove');
      // @ts-expect-error
      expect(fs).toHaveInvoked('unlink', { when: (path: number) => path });
      // @ts-expect-error
      return expect(fs).toHavePath('/a', 'folder');
    }`;
  await using project = await projectWith({ 'kit.test.mts': source }, ['vitest', '@types/node']);
  const strictFlags = '--noEmit --strict --skipLibCheck --module nodenext --types node'.split(' ');
  expect(runNode(project, installed('typescript/bin/tsc'), ...strictFlags, 'kit.test.mts')).toEqual(
    {
      status: 0,
      output: '',
    },
  );
  expect(runNode(project, installed('vitest/vitest.mjs'), 'run')).toEqual({
    status: 0,
    output: expect.stringContaining('1 passed'),
  });
});
