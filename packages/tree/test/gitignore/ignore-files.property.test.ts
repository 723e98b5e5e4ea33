import { execFileSync } from 'node:child_process';
import { copyTreeSync, walkSync, writeTreeSync } from 'treeport';
import { memoryFs } from 'treeport/memory';
import { testDrive } from 'treeport/testing';
import { expect, test } from 'vitest';
import { seeded } from '@treeport/test-support/seeded';
import fc from 'fast-check';

const NAMES = [
  'a',
  'b',
  'A',
  'ab',
  'a.log',
  '.a',
  'a b',
  'a ',
  '#a',
  '!a',
  '[a]',
  '*',
  '-',
  '1',
  'é',
];
const FRAGMENTS = [
  ...NAMES,
  ...['a', 'b', '*', '*', '?', '\\', '\\ ', '[', ']', '{a,b}', '*.log'],
  ...[
    '[ab]',
    '[!a]',
    '[^b]',
    '[a-c]',
    '[]a]',
    '[a-]',
    '[b-a]',
    '[\\]a]',
    '[[:upper:][:digit:]]',
    '[[:punct:]]',
    '[[:a]',
  ],
];

// Before 2.52, git takes `a**/b` for `a` and `**/b`, against its own manual.
const segment = fc.oneof(
  { weight: 3, arbitrary: fc.constantFrom('a', 'b', '*', '**') },
  {
    weight: 3,
    arbitrary: fc
      .array(fc.constantFrom(...FRAGMENTS), { minLength: 1, maxLength: 2 })
      .map((fragments) => fragments.join(''))
      .filter((text) => !/.\*\*$/.test(text)),
  },
);
const line = fc
  .tuple(
    fc.constantFrom('', '', '', '', '/', '!', '!', '!/', '#', ' '),
    fc.oneof(
      segment,
      fc.array(segment, { minLength: 1, maxLength: 3 }).map((all) => all.join('/')),
    ),
    fc.constantFrom('', '', '', '/', '/', '  ', '\t'),
  )
  .map((parts) => parts.join(''));
const lines = fc.array(fc.oneof(line, line, line, fc.constant('')), { maxLength: 5 });
const ignoreFile = fc
  .tuple(fc.constantFrom('', '\ufeff'), lines, fc.constantFrom('\n', '\r\n'), fc.boolean())
  .map(([mark, all, end, isEnded]) => mark + all.join(end) + (isEnded ? end : ''));

const directory = (depth, withFiles) =>
  fc
    .tuple(
      fc.dictionary(
        fc.constantFrom('a', 'b', ...NAMES),
        depth > 0 ? fc.oneof(fc.constant(''), directory(depth - 1, withFiles)) : fc.constant(''),
        { minKeys: 2, maxKeys: 6, noNullPrototype: true },
      ),
      withFiles ? fc.option(ignoreFile) : fc.constant(null),
    )
    .map(([tree, text]) => (text === null ? tree : { ...tree, '.gitignore': text }));

const env = { PATH: process.env.PATH, GIT_CONFIG_NOSYSTEM: '1', GIT_CONFIG_GLOBAL: '/dev/null' };
const untracked = (cwd) =>
  execFileSync('git', ['ls-files', '-oz', '--exclude-standard'], { cwd, env, encoding: 'utf8' })
    .split('\0')
    .slice(0, -1)
    .sort();
const files = (root, options) =>
  [...walkSync(root, { types: ['file'], onWarning() {}, ...options })]
    .map((e) => e.relativePath)
    .sort();
const repository = (exclude) => ({
  HEAD: 'ref: refs/heads/main\n',
  objects: {},
  refs: {},
  'info/exclude': exclude,
});

test('gitignore selects the same files as git ls-files, from the top of a repository and from a subdirectory', () =>
  fc.assert(
    fc.asyncProperty(
      directory(2, true),
      directory(1, true),
      ignoreFile,
      async (top, below, exclude) => {
        await using drive = await testDrive(
          { ...top, '.git': repository(exclude) },
          { backend: 'disk' },
        );
        writeTreeSync(drive.fs, drive.path('ba/b'), below);
        for (const root of [drive.root, drive.path('ba/b')]) {
          expect(files(root, { gitignore: true })).toEqual(untracked(root));
        }
        const destinationFs = memoryFs();
        copyTreeSync(drive.root, '/', { gitignore: true, destinationFs });
        expect(files('/', { fs: destinationFs })).toEqual(untracked(drive.root));
      },
    ),
    seeded(40),
  ));

test('exclude selects the same files as git ls-files, and a deleting copy keeps the excluded ones', () =>
  fc.assert(
    fc.asyncProperty(directory(2, false), lines, async (generated, exclude) => {
      // To git, `?` is one byte.
      const tree = JSON.parse(JSON.stringify(generated).replaceAll('é', 'e'));
      const git = repository(exclude.join('\n'));
      await using drive = await testDrive({ ...tree, '.git': git }, { backend: 'disk' });
      const listed = untracked(drive.root);
      const fs = memoryFs({ src: {}, dst: tree });
      const all = files('/dst', { fs });
      expect(files('/dst', { fs, exclude })).toEqual(listed);
      try {
        copyTreeSync('/src', '/dst', {
          fs,
          exclude,
          deleteExtraneous: true,
          allowEmptySource: true,
        });
      } catch (error) {
        expect([error.code, files('/dst', { fs })]).toEqual(['IGNORED_FILTER', all]);
        return;
      }
      expect(files('/dst', { fs })).toEqual(all.filter((path) => !listed.includes(path)));
    }),
    seeded(40),
  ));
