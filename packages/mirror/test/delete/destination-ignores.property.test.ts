// Deploys random trees into a real git checkout. Git is the oracle for what the checkout ignored.
import { execFileSync } from 'node:child_process';
import { copyTree, copyTreeSync, walkSync } from 'treeport';
import { testDrive } from 'treeport/testing';
import { expect, test } from 'vitest';
import { seeded } from '@treeport/test-support/seeded';
import fc from 'fast-check';

const RULES = [
  '*.log',
  '!*.log',
  '!a.log',
  '.env',
  '/x',
  'a/',
  'b',
  '!b',
  'a/x',
  'b/*',
  '**/a/*.log',
];
const ignoreFile = fc.array(fc.constantFrom(...RULES), { maxLength: 3 }).map((l) => l.join('\n'));
const directory = (depth) =>
  fc.record(
    {
      '.gitignore': ignoreFile,
      ...Object.fromEntries(['a.log', 'b.log', '.env', 'x'].map((name) => [name, fc.constant('')])),
      ...(depth > 0 && { a: directory(depth - 1), b: directory(depth - 1) }),
    },
    { requiredKeys: [], noNullPrototype: true },
  );

const env = { PATH: process.env.PATH, GIT_CONFIG_NOSYSTEM: '1', GIT_CONFIG_GLOBAL: '/dev/null' };
const git = (cwd, ...args) => execFileSync('git', args, { cwd, env, encoding: 'utf8' });
const ignoredIn = (cwd) =>
  git(cwd, 'ls-files', '-oiz', '--exclude-standard').split('\0').slice(0, -1);
const filesIn = (root) =>
  [...walkSync(root, { types: ['file'], prune: '.git' })].map((entry) => entry.relativePath);

test('two deploys with gitignore delete nothing that the checkout ignored, and every other stale file', () =>
  fc.assert(
    fc.asyncProperty(
      directory(2),
      directory(2),
      ignoreFile,
      fc.boolean(),
      async (src, www, exclude, isSync) => {
        await using drive = await testDrive(
          { src: { ...src, index: '' }, www },
          { backend: 'disk' },
        );
        const [from, to] = [drive.path('src'), drive.path('www')];
        for (const root of [from, to]) git(root, 'init', '-q');
        await drive.fs.writeFile(`${to}/.git/info/exclude`, Buffer.from(exclude));
        const ignored = ignoredIn(to);
        const inSource = filesIn(from);
        const stale = filesIn(to).filter(
          (path) => ![...ignored, ...inSource].includes(path) && !path.endsWith('.gitignore'),
        );

        const deploy = () =>
          (isSync ? copyTreeSync : copyTree)(from, to, { gitignore: true, deleteExtraneous: true });
        await deploy();
        await deploy();
        const left = filesIn(to);
        expect(left).toEqual(expect.arrayContaining(ignored));
        // The source's rules protect too, so each stale file that is left must be ignored in the source.
        const staleLeft = stale.filter((path) => left.includes(path));
        if (staleLeft.length > 0)
          expect(
            git(from, 'check-ignore', ...staleLeft)
              .split('\n')
              .slice(0, -1),
          ).toEqual(staleLeft);
      },
    ),
    seeded(30),
  ));
