import realFs from 'node:fs';
import { confineFs, nodeFs, overlayFs, readTree, symlink } from 'treeport';
import { toJustBash, toNodeFs } from 'treeport/interop';
import { memoryFs } from 'treeport/memory';
import { testDrive } from 'treeport/testing';
import { expect, test } from 'vitest';
import { minimalAdapter } from '@treeport/test-support/adapters';
import { runOrThrow } from '@treeport/test-support/repository';
import { snapshot } from '@treeport/test-support/snapshot';
import { newestNodePath, toolsPackage } from '@treeport/test-support/tools';

const { require: requireTool } = toolsPackage('third-party');
const { Bash } = requireTool('just-bash');

const TREE = {
  'README.md': '# A project\n',
  '.config': { 'a.json': '{}' },
  src: {
    'index.js': "import { name } from './lib/name.js';\nconsole.log(`Hello, ${name}`);\n",
    lib: {
      'name.js': "export const name = 'wörld';\n",
      '.hidden.js': '',
      'notes.txt': 'b\na\n',
    },
    'link.js': symlink('lib/name.js'),
  },
};

const onDisk = (tree = TREE) => testDrive(tree, { backend: 'disk' });

test.each([
  ['an overlay', (fs) => fs],
  ['an overlay with few operations', (fs) => ({ ...minimalAdapter(fs), readlink: fs.readlink })],
])(
  'isomorphic-git commits through toNodeFs on %s, and the result passes git fsck',
  async (_, wrap) => {
    const git = requireTool('isomorphic-git');
    await using drive = await onDisk();
    const before = await drive.tree();
    const overlay = overlayFs(nodeFs);
    const repo = { fs: toNodeFs(wrap(overlay.fs)), dir: drive.root };
    const author = { name: 'Test', email: 'test@example.com' };

    await git.init(repo);
    await git.add({ ...repo, filepath: '.' });
    await git.commit({ ...repo, author, message: 'First' });
    await repo.fs.promises.appendFile(drive.path('README.md'), 'More.\n');
    await git.add({ ...repo, filepath: 'README.md' });
    await git.commit({ ...repo, author, message: 'Second' });
    expect(await drive.tree()).toEqual(before);

    await overlay.commit();
    expect(runOrThrow(drive.root, 'git', 'fsck', '--strict')).toBe('');
    expect(runOrThrow(drive.root, 'git', 'status', '--porcelain')).toBe('');
    expect(runOrThrow(drive.root, 'git', 'log', '--format=%s')).toBe('Second\nFirst\n');
  },
);

const PATTERNS = [
  '**',
  '**/*.js',
  'src/*',
  '*/lib/*.{js,txt}',
  '.config/*',
  'src/**',
  '**/.*',
  '*/',
];

test.each([
  ['fast-glob', (...args) => requireTool('fast-glob')(...args)],
  ['fast-glob, sync', (...args) => requireTool('fast-glob').sync(...args)],
  ['globby', (...args) => requireTool('globby').globby(...args)],
  ['tinyglobby', (...args) => requireTool('tinyglobby').glob(...args)],
])('%s finds the same paths through toNodeFs in memory as on disk', async (_, find) => {
  await using drive = await onDisk();
  const fs = toNodeFs(memoryFs({ 'only-in-memory': TREE }));
  for (const pattern of PATTERNS) {
    const expected = (await find(pattern, { cwd: drive.root })).sort();
    expect((await find(pattern, { cwd: '/only-in-memory', fs })).sort()).toEqual(expected);
  }
  expect(await find('**/*.js', { cwd: '/only-in-memory', fs })).toContain('src/lib/name.js');
});

test("the globSync of toNodeFs returns the same paths as the newest Node's", async () => {
  await using drive = await onDisk();
  const cases = [...PATTERNS, './src/../*.md', 'src/lib/nam?.[jt]s', 'none/*', 'README.md'].flatMap(
    (pattern) => [
      [pattern, {}],
      [pattern, { exclude: ['src/lib', '*.md'] }],
    ],
  );
  const script = `JSON.stringify(${JSON.stringify(cases)}.map((each) => fs.globSync(...each).sort()))`;
  const expected = JSON.parse(runOrThrow(drive.root, newestNodePath(), '-p', script));
  const fs = toNodeFs(memoryFs(TREE));
  for (const [index, args] of cases.entries()) {
    expect([args, fs.globSync(...args).sort()]).toEqual([args, expected[index]]);
  }
});

test('webpack builds the same output through toNodeFs on an overlay as on disk', async () => {
  await using drive = await onDisk();
  const build = (fs) => {
    const output = { path: drive.path('dist') };
    const compiler = requireTool('webpack')({
      mode: 'production',
      context: drive.root,
      output,
    });
    if (fs) Object.assign(compiler, { inputFileSystem: fs, outputFileSystem: fs });
    return new Promise((resolve, reject) =>
      compiler.run((error, stats) =>
        error || stats.hasErrors() ? reject(error ?? stats.toString()) : resolve(),
      ),
    );
  };
  const overlay = overlayFs(nodeFs);
  const edited = [drive.path('src/lib/name.js'), "export const name = 'edited';"];
  await overlay.writeFile(...edited);
  await build(toNodeFs(overlay.fs));
  expect(realFs.existsSync(drive.path('dist'))).toBe(false);
  const built = await readTree(overlay, drive.path('dist'));
  overlay.discard();

  realFs.writeFileSync(...edited);
  await build();
  expect(built).toEqual(await readTree(nodeFs, drive.path('dist')));
  expect(built['main.js']).toContain('edited');
});

test.each([
  'sed -i s/wörld/there/ src/lib/*.js && cat src/link.js',
  'mkdir -p bin/deep && echo "echo hi" > bin/run && chmod +x bin/run && ls bin',
  'cp -r src copy && mv copy/lib moved && rm copy/index.js && find copy moved -type f | sort',
  'sort src/lib/notes.txt > /tmp/treeport-$$ && mv /tmp/treeport-$$ sorted && cat sorted',
  'ls none 2> /dev/null || echo gone >> README.md; cat README.md > /dev/null; cat /dev/null',
  'rm -rf src .config none && ls -A',
  'ln -s README.md a && ln README.md b && echo more >> a && cat b && readlink a',
  'printf "\\x00\\x01" > raw && cat raw raw > twice && wc -c < twice',
  'diff <(echo a) <(echo a) && grep -rl name src | sort',
  'mkdir empty && rmdir empty && touch new && mv new src/ && ls src',
])('just-bash on an overlay produces the same output and files as bash: %s', async (script) => {
  await using reference = await onDisk();
  await using drive = await onDisk();
  const overlay = overlayFs(confineFs(nodeFs, drive.root));
  const result = await new Bash({ fs: toJustBash(overlay.fs), cwd: '/' }).exec(script);
  expect(result).toMatchObject({
    stderr: '',
    stdout: runOrThrow(reference.root, 'bash', '-c', `export LC_ALL=C; ${script}`),
  });
  await overlay.commit();
  expect(snapshot(nodeFs, drive.root)).toEqual(snapshot(nodeFs, reference.root));
});
