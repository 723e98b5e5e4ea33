import fc from 'fast-check';
import { confineFs, nodeFs, overlayFs, readText } from 'treeport';
import { expect, test } from 'vitest';
import { errorCodeOf } from '@treeport/test-support/adapters';
import { mountFixture, run } from '@treeport/test-support/mount-fixture';
import { seeded } from '@treeport/test-support/seeded';
import { snapshot } from '@treeport/test-support/snapshot';

test.each([
  ['the sandbox', (fs) => fs],
  ['an overlay on a sandbox', overlayFs],
])('on exFAT, no case variant takes %s past the access policy', async (_, wrap) => {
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

test('a sandbox hides exactly what git ignores with the same patterns', async () => {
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
