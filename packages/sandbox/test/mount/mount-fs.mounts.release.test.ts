import fc from 'fast-check';
import { mountFs, nodeFs, overlayFs } from 'treeport';
import { memoryFs } from 'treeport/memory';
import { expect, test } from 'vitest';
import { mountFixture, run } from '@treeport/test-support/mount-fixture';
import { applyCall, operations } from '@treeport/test-support/random-calls';
import { seeded } from '@treeport/test-support/seeded';
import { snapshot } from '@treeport/test-support/snapshot';

test.each([
  ['mountFs', (fs) => fs],
  ['an overlay on mountFs', overlayFs],
])("%s returns the same results as the kernel's mounts", async (_, wrap) => {
  const t = mountFixture();
  const root = t.path('1/2/3/4/5/6');
  t.tmpfs('1/2/3/4/5/6', 'mode=755');
  t.tmpfs('1/2/3/4/5/6/a', 'mode=755');
  t.tmpfs('1/2/3/4/5/6/b/c', 'mode=755');
  const fixed = ['', '/a', '/b', '/b/c'].map((path) => root + path);
  // Skip `..`, which could lead out, and removals of a mount point's parent, which Linux allows.
  const isComparable = ([name, ...paths]) =>
    !paths.some((path) => typeof path === 'string' && path.includes('..')) &&
    !(['rename', 'rmdir'].includes(name) && paths.some((path) => /\/b\/?$/.test(path)));

  const calls = fc.array(operations().filter(isComparable), { maxLength: 40, size: 'max' });
  const matchesKernel = fc.asyncProperty(calls, async (all) => {
    run(
      'find',
      root,
      '-mindepth',
      '1',
      ...fixed.flatMap((path) => ['!', '-path', path]),
      '-delete',
    );
    for (const each of [['chown', '0:0'], ['chmod', '00755'], ['touch']]) run(...each, ...fixed);
    const mounts = { '/': memoryFs({ [`${root.slice(1)}/b`]: {} }) };
    const mounted = mountFs({ ...mounts, [fixed[1]]: memoryFs(), [fixed[3]]: memoryFs() });
    const fs = wrap(mounted);
    for (const call of all) {
      const codeOrValue = async (port) =>
        ((answer) => answer?.code ?? answer)(await applyCall(port, root, call));
      expect({ call, answer: await codeOrValue(fs) }).toEqual({
        call,
        answer: await codeOrValue(nodeFs),
      });
    }
    await fs.commit?.();
    expect(snapshot(mounted, root)).toEqual(snapshot(nodeFs, root));
  });
  await fc.assert(matchesKernel, seeded(50));
});
