// The oracle is `git apply`, run on a copy of the base.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { confineFs, file, formatPatch, nodeFs, overlayFs, symlink } from 'treeport';
import { testDrive } from 'treeport/testing';
import { test } from 'vitest';
import { seeded } from '@treeport/test-support/seeded';
import { snapshot } from '@treeport/test-support/snapshot';
import { applyCalls } from '../support/random-changes.ts';
import fc from 'fast-check';

const lacksGit = spawnSync('git', ['--version']).status !== 0;

const NAMES = [
  'a',
  'x b/y',
  'é "q"\\\t',
  'caf\udce9',
  'end ',
  'd/e',
  'd/f/g',
  'd',
  'new\nline',
  'l',
];
const path = fc.constantFrom(...NAMES).map((name) => `@/${name}`);
const line = fc.constantFrom(
  'one\n',
  'two\r\n',
  '\n',
  '-- x\n',
  '++ b/y\n',
  '\\ z\n',
  '\ufeffé\n',
  'cr\r',
  'end',
);
const text = fc.array(line, { maxLength: 14, size: 'max' }).map((lines) => lines.join(''));
const call = (name, ...args) => fc.tuple(fc.constant(name), ...args);
const calls = fc.array(
  fc.oneof(
    call('writeFile', path, text),
    call('writeFile', path, text),
    call('rename', path, path),
    call('rename', path, path),
    call('unlink', path),
    call('mkdir', path),
    call('symlink', fc.constantFrom('a', '../far away'), path),
    call('chmod', path, fc.constantFrom(0o644, 0o755, 0o600)),
  ),
  { maxLength: 14, size: 'max' },
);

/** What git keeps: no directories, and of a mode only whether it is executable. */
function gitSnapshot(fs, root) {
  const entries = Object.entries(snapshot(fs, root)).filter(
    ([, seen]) => !seen.startsWith('directory'),
  );
  return Object.fromEntries(
    entries.map(([key, seen]) => [key, seen.replace(/^file (\d)\d\d/, 'file $1')]),
  );
}

async function check(tree, callList) {
  await using drive = await testDrive({ base: tree, copy: tree }, { backend: 'disk' });
  const fs = await applyCalls(overlayFs(confineFs(nodeFs, drive.path('base'))), callList, '');
  const patch = formatPatch(await fs.diff());
  const { status, stderr } = spawnSync('git', ['apply', '--allow-empty', '--whitespace=nowarn'], {
    cwd: drive.path('copy'),
    input: patch,
    env: { PATH: process.env.PATH, GIT_CEILING_DIRECTORIES: drive.root, GIT_CONFIG_NOSYSTEM: '1' },
  });
  assert.equal(status, 0, `${stderr}\n${patch}`);
  assert.deepEqual(gitSnapshot(nodeFs, drive.path('copy')), gitSnapshot(fs, ''), patch);
}

test.skipIf(lacksGit && !process.env.CI)(
  'git apply turns the base into what the overlay shows, for random changes',
  () =>
    fc.assert(
      fc.asyncProperty(fc.array(text, { minLength: 5, maxLength: 5 }), calls, (texts, callList) => {
        const [a, y, odd, e, g] = texts;
        const tree = {
          a,
          'x b/y': y,
          [NAMES[2]]: odd,
          'd/e': file(e, { mode: 0o755 }),
          'd/f/g': g,
        };
        return check({ ...tree, l: symlink('a') }, callList);
      }),
      seeded(60),
    ),
);

test.skipIf(lacksGit && !process.env.CI)(
  'git apply accepts the single hunk for texts beyond the edit distance limit',
  () => {
    const lines = (tag) => Array.from({ length: 3000 }, (_, at) => `${tag}${at}\n`).join('');
    const framed = (tag, end) => `${'same\n'.repeat(5)}${lines(tag)}${end}`;
    const ends = ['', 'last', 'same\n'.repeat(5)];
    const callList = ends.map((end, at) => ['writeFile', `@/${at}`, framed('new', end)]);
    return check(Object.fromEntries(ends.map((end, at) => [at, framed('old', end)])), callList);
  },
);

test.skipIf(lacksGit && !process.env.CI).each([
  ['a symlink', symlink('a')],
  ['a file', 'text\n'],
])('git apply accepts a patch in which %s is renamed and a directory takes its path', (_, l) =>
  check({ a: '', l, 'd/e': '' }, [
    ['rename', '@/l', '@/moved'],
    ['rename', '@/d', '@/l'],
    ['writeFile', '@/l/new', 'new'],
  ]),
);
