import fc from 'fast-check';
import { confineFs, mountFs, nodeFs, overlayFs, readText } from 'treeport';
import { memoryFs } from 'treeport/memory';
import { expect, test } from 'vitest';
import { errorCodeOf } from '@treeport/test-support/adapters';
import { mountFixture, run } from '@treeport/test-support/mount-fixture';
import { applyCall, operations } from '@treeport/test-support/random-calls';
import { seeded } from '@treeport/test-support/seeded';
import { snapshot } from '@treeport/test-support/snapshot';

test.each([
  ['the sandbox', (fs) => fs],
  ['an overlay on it', overlayFs],
])('on exFAT, no spelling takes %s past a rule', async (_, wrap) => {
  const t = mountFixture();
  t.exfat('card');
  const kept = { '.env': 'secret', ключи: { σ: 'secret' }, '.git': { config: 'C' } };
  t.write({ card: { ...kept, app: { é: 'secret' }, a: 'A', free: { É: 'free' } } });
  const rules = { hide: ['.env', 'ключи/', '/app/é', '/next/é'], readOnly: '.git' };
  const fs = wrap(confineFs(nodeFs, t.path('card'), rules));

  for (const path of ['/.ENV', '/КЛЮЧИ/Σ', '/APP/É']) {
    expect(await readText(nodeFs, t.path(`card${path}`))).toBe('secret');
    expect(await errorCodeOf(() => fs.readFile(path))).toBe('ENOENT');
    expect(await errorCodeOf(() => fs.rename('/a', path))).toMatch(/EACCES|ENOENT/);
  }
  expect(await errorCodeOf(() => fs.writeFile('/КЛЮЧИ', ''))).toBe('EACCES');
  expect(await errorCodeOf(() => fs.writeFile('/.GIT/Config', ''))).toBe('EROFS');
  expect(await errorCodeOf(() => fs.rename('/.git', '/.GIT'))).toBe('EROFS');
  expect(await errorCodeOf(() => fs.rename('/APP', '/b'))).toBe('EACCES');
  expect(await errorCodeOf(() => fs.rename('/free', '/NEXT'))).toBe('EACCES');
  await fs.writeFile('/a', 'new');
  await fs.commit?.();
  expect(t.tree('card')).toEqual({ ...kept, app: { é: 'secret' }, a: 'new', free: { É: 'free' } });
});

test('what git ignores is what the same patterns hide', async () => {
  const names = ['a', 'b.key', 'c d'];
  const tree = (depth) =>
    Object.fromEntries(
      names.map((name, at) => [name, depth > 0 && at !== depth % 3 ? tree(depth - 1) : '']),
    );
  const t = mountFixture({ project: tree(3) });
  const git = (...args) =>
    run('git', '--git-dir', t.path('git'), '--work-tree', t.path('project'), ...args);
  git('init');
  const name = fc.constantFrom(...names, '*', '**', '*.key', '[ab]*', '?');
  const line = fc
    .tuple(
      fc.constantFrom('', '', '!', '/', '!/'),
      fc.array(name, { minLength: 1, maxLength: 3 }),
      fc.constantFrom('', '/'),
    )
    .map(([start, parts, end]) => start + parts.join('/') + end);
  await fc.assert(
    fc.property(fc.array(line, { maxLength: 4 }), (hide) => {
      const listed = git('ls-files', '-z', '--others', ...hide.map((each) => `--exclude=${each}`));
      const shown = Object.entries(snapshot(confineFs(nodeFs, t.path('project'), { hide }), ''))
        .filter(([, text]) => text.startsWith('file'))
        .map(([path]) => path.slice(1));
      expect(shown.sort()).toEqual(listed.split('\0').filter(Boolean).sort());
    }),
    seeded(100),
  );
});

test.each([
  ['mountFs', (fs) => fs],
  ['an overlay on mountFs', overlayFs],
])("%s answers as the kernel's mounts do", async (_, wrap) => {
  const t = mountFixture();
  const root = t.path('1/2/3/4/5/6');
  t.tmpfs('1/2/3/4/5/6', 'mode=755');
  t.tmpfs('1/2/3/4/5/6/a', 'mode=755');
  t.tmpfs('1/2/3/4/5/6/b/c', 'mode=755');
  const fixed = ['', '/a', '/b', '/b/c'].map((path) => root + path);
  // No link is left to lead out, and no call takes away the way to a mount point, as the kernel can.
  const isTame = ([name, ...paths]) =>
    !paths.some((path) => typeof path === 'string' && path.includes('..')) &&
    !(['rename', 'rmdir'].includes(name) && paths.some((path) => /\/b\/?$/.test(path)));

  const calls = fc.array(operations().filter(isTame), { maxLength: 40, size: 'max' });
  const answersAlike = fc.asyncProperty(calls, async (all) => {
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
      const told = async (port) =>
        ((answer) => answer?.code ?? answer)(await applyCall(port, root, call));
      expect({ call, answer: await told(fs) }).toEqual({ call, answer: await told(nodeFs) });
    }
    await fs.commit?.();
    expect(snapshot(mounted, root)).toEqual(snapshot(nodeFs, root));
  });
  await fc.assert(answersAlike, seeded(50));
});
