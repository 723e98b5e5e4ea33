import fc from 'fast-check';
import { expect, test } from 'vitest';
import { manualClock, memoryWith, runCli } from '@treeport/test-support/run-cli';
import { seeded } from '@treeport/test-support/seeded';

const awkward = ['\x1b[2J', '\r', '\n', '\t', '\x07', '\x7f', '\x9b', '\u202e', '\u2028', '\udce9'];
const name = fc
  .array(fc.constantFrom(...awkward, 'a', ' ', '"', '\\', '音', 'µ«red»'), { maxLength: 6 })
  .map((parts) => `x${parts.join('')}`);

const CONTROL = /[\p{Cc}\p{Cs}\u2028-\u202e]/gu;

/** Runs the command so that a change, a failure, a prompt and a progress frame contain `name`. */
function runWith(name, line) {
  const fs = memoryWith({ src: { [name]: { [name]: 'a', [`${name}!`]: 'b' } }, dst: {} });
  const clock = manualClock();
  fs.mock('lstat', { when: (path) => path.endsWith('!'), throws: 'EIO' });
  // Under a second: a longer run starts to count its files, and that walk's calls would add frames.
  fs.mock('readdir', {
    when: (path) => path.endsWith(`src/${name}`),
    times: 1,
    does: (readdir, path) => (clock.advance(900), readdir(path)),
  });
  return runCli(fs, line, { columns: 500, clock, typed: 'y\nall\n' });
}

test.each(['copy src dst -n', 'copy src dst -v --confirm', 'traverse src --files'])(
  'no file name adds a line or a control character to the output of %s',
  async (line) => {
    const controlCharactersOf = ({ screen }) => screen.match(CONTROL);
    const baseline = await runWith('x', line);
    expect(baseline.stderr).toContain('  src/x\x1b[K');
    await fc.assert(
      fc.asyncProperty(name, async (name) => {
        expect(controlCharactersOf(await runWith(name, line))).toEqual(
          controlCharactersOf(baseline),
        );
      }),
      seeded(40),
    );
  },
);

test('--json round-trips any file name, with no raw control character', async () => {
  await fc.assert(
    fc.asyncProperty(name, async (name) => {
      const { stdout } = await runWith(name, 'copy src dst --json');
      expect(stdout.replaceAll('\n', '').match(CONTROL)).toBeNull();
      const { changes, failures } = JSON.parse(stdout);
      expect(changes.at(-1).relativePath).toBe(`${name}/${name}`);
      expect(failures[0].path).toBe(`src/${name}/${name}!`);
    }),
    seeded(40),
  );
});

test('the error for an invalid argument is one line, with control characters escaped', async () => {
  const positions = fc.constantFrom(
    (text) => [text],
    (text) => ['copy', text, 'dst'],
    (text) => ['copy', 'a', 'b', `--${text}`],
    (text) => ['copy', 'a', 'b', '--depth', text],
    (text) => ['copy', 'a', 'b', '--theme', `./${text}`],
    (text) => ['copy', 'a', 'b', '--visit', text],
  );
  await fc.assert(
    fc.asyncProperty(name, positions, async (name, toArgv) => {
      const { code, stderr } = await runCli(memoryWith(), toArgv(name));
      expect(code).toBe(2);
      expect(stderr.match(CONTROL)).toEqual(['\n']);
    }),
    seeded(100),
  );
});
