import { expect, test } from 'vitest';
import { manualClock, memoryWith, runCli } from '@treeport/test-support/run-cli';
import { displayWidth } from '@treeport/writer';

const ERASE = '\x1b[K';
const src = { one: { a: 'a'.repeat(1000) }, two: { b: 'b' } };

/** Runs the command on a terminal, with a disk that takes `ms` to list `slow`. */
async function runWithSlowReaddir(line, ms, { tree = { src }, slow = 'src/two', ...options } = {}) {
  const fs = memoryWith(tree);
  const clock = manualClock();
  fs.mock('readdir', {
    when: (path) => path.endsWith(slow),
    times: line.startsWith('copy') ? 1 : undefined,
    does: (readdir, path) => (clock.advance(ms), readdir(path)),
  });
  const outcome = await runCli(fs, line, { columns: 80, clock, ...options });
  return { ...outcome, clock, frames: framesOf(outcome.stderr) };
}

const framesOf = (text) => text.replaceAll(ERASE, '').split('\r').filter(Boolean);

test('progress is not shown for a run under half a second', async () => {
  expect((await runWithSlowReaddir('copy src dst', 499)).stderr).toBe('');
});

test('progress shows files, bytes and the current path, and is erased before other output', async () => {
  const { frames, screen, clock } = await runWithSlowReaddir(
    'copy src dst --concurrency 1 -v',
    1000,
  );
  expect(frames.at(-1)).toBe('⠋ 0:01  1 file  1.0 kB  0 B/s  src/two');
  expect(screen).toContain(`\r${ERASE}+ dst/two/\n`);
  expect(clock.timers.size).toBe(0);
});

test('progress is shown even if there is nothing to copy', async () => {
  const { frames } = await runWithSlowReaddir('copy src dst', 600, { tree: { src, dst: src } });
  expect(frames).toEqual([
    '⠴ 0:00  0 files  0 B  0 B/s  src/two',
    '⠦ 0:00  0 files  0 B  0 B/s  src/two',
  ]);
});

test('progress advances within one large file, and shows the recent transfer rate', async () => {
  const fs = memoryWith({ 'src/huge': '' });
  const clock = manualClock();
  let chunks = 80;
  fs.mock('lstat', {
    when: (path) => path === 'src/huge',
    does: async (lstat, path) => ({ ...(await lstat(path)), size: 80_000_000 }),
  });
  // The background count starts after a second, and would add a total at an unpredictable frame.
  fs.mock('stat', { when: () => clock.now() >= 1000 && chunks > 0, throws: 'EIO' });
  function read() {
    clock.advance(chunks > 40 ? 100 : 200);
    return chunks-- > 0 ? 1_000_000 : 0;
  }
  fs.mock('open', { returns: { read, write() {}, close() {} } });
  const frames = framesOf((await runCli(fs, 'copy src dst', { columns: 80, clock })).stderr);
  expect(frames).toContain('⠋ 0:04  0 files  39.0 MB  10.0 MB/s  src/huge');
  expect(frames).toContain('⠋ 0:10  0 files  69.0 MB  5.0 MB/s  src/huge');
});

test.each([
  ['copy src dst -n --concurrency 1', '1 file  1.0 kB  to copy  src/two'],
  ['traverse src', '3 directories  src/two'],
  ['traverse src --files --depth 0', '3 directories  1 file  src/one/a'],
])('progress of %s shows "%s"', async (line, figures) => {
  expect((await runWithSlowReaddir(line, 500)).frames).toEqual([`⠴ 0:00  ${figures}`]);
});

test.each([20, 40, 60])('the status line does not wrap in %i columns', async (columns) => {
  const slow = `src/${'音楽'.repeat(10)}/${'長'.repeat(30)}`;
  const { frames } = await runWithSlowReaddir('copy src dst', 500, {
    tree: { [slow]: {} },
    slow,
    columns,
  });
  expect(displayWidth(`${frames[0]}^C`)).toBeLessThan(columns);
});

test.each([
  ['--quiet', {}],
  ['', { columns: undefined }],
  ['', { env: { TERM: 'dumb' } }],
])('progress is not shown with "%s" and %j', async (flag, options) => {
  expect((await runWithSlowReaddir(`copy src dst ${flag}`, 1000, options)).stderr).toBe('');
});

test('progress counts the files checked, and shows the time left once the total is known', async () => {
  const fs = memoryWith({ src: { a: '', b: '', c: '', d: '' } });
  await runCli(fs, 'copy src dst');
  const clock = manualClock();
  fs.mock('lstat', {
    when: (path) => /^dst\/[bc]$/.test(path),
    async does(lstat, path) {
      clock.advance(2000);
      // The count is a walk of its own, which ends while this call waits.
      while (!fs.calls('readdir').slice(-1)[0].args[0].startsWith('src')) await lstat(path);
      for (let turn = 0; turn < 20; turn++) await new Promise(setImmediate);
      return lstat(path);
    },
  });
  const { stderr } = await runCli(fs, 'copy src dst --concurrency 1', { columns: 80, clock });
  expect(stderr).toContain('0:01  1 file checked');
  expect(stderr).toContain('0:04  2 of 4 files checked  0:04 left');
});
