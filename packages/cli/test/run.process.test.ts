import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { testDrive } from 'treeport/testing';
import { expect, onTestFinished, test } from 'vitest';
import { repository } from '@treeport/test-support/repository';

const bin = `${repository}/dist/bin.js`;

async function spawnBin(tree, line) {
  const drive = await testDrive(tree, { backend: 'disk' });
  const child = spawn(process.execPath, [bin, ...line.split(' ')], { cwd: drive.root, env: {} });
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await drive.dispose();
  });
  const printed = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => (printed[name] += text));
  }
  const ended = once(child, 'close').then(([code, signal]) => ({ code, signal, ...printed }));
  return { drive, child, ended };
}

const src = { 'a.txt': 'a', sub: { 'b.txt': 'b' } };

test('the bin copies a tree on the real disk', async () => {
  const { drive, ended } = await spawnBin({ src }, 'copy src dst');
  expect(await ended).toMatchObject({ code: 0, stdout: expect.stringMatching(/^Copied/) });
  expect(await drive.tree()).toEqual({ src, dst: src });
});

test('the bin loads a real --visit module, and --json sends its logging to standard error', async () => {
  const module = `
    console.log('loading');
    export function note({ name }, { params }) {
      process.stdout.write(Buffer.from(name + '\\n'));
      return { product: params.by };
    }`;
  const line = 'traverse src --visit v.mjs#note --param by=me --json';
  const { code, stdout, stderr } = await (await spawnBin({ src, 'v.mjs': module }, line)).ended;
  expect({ code, stderr }).toEqual({ code: 0, stderr: 'loading\nsrc\nsub\n' });
  expect(JSON.parse(stdout).products).toEqual(['me', 'me']);
});

test.each([
  ['SIGINT', 130],
  ['SIGTERM', 143],
])(
  '%s ends the bin with exit code %i, even if a visit has left a timer running',
  async (signal, code) => {
    const module = `
    export default () => new Promise((resume) => {
      setInterval(() => {}, 1000);
      process.once('${signal}', () => resume());
      console.log('waiting');
    });`;
    const { drive, child, ended } = await spawnBin(
      { src, 'v.mjs': module },
      'copy src dst --visit v.mjs',
    );
    await once(child.stdout, 'data');
    child.kill(signal);
    expect(await ended).toMatchObject({ code, stderr: expect.stringMatching(/^Interrupted/) });
    expect((await drive.tree()).dst).toEqual({ 'a.txt': 'a' });
  },
);

test('a closed pipe ends a copy silently with exit code 141, and leaves no temp file', async () => {
  const many = Object.fromEntries(Array.from({ length: 3000 }, (_, index) => [`f${index}`, 'f']));
  const { drive, child, ended } = await spawnBin({ src: many }, 'copy src dst --verbose');
  child.stdout.destroy();
  expect(await ended).toMatchObject({ code: 141, stderr: '' });
  const names = Object.keys((await drive.tree()).dst);
  expect(names.length).toBeLessThan(3000);
  expect(names.filter((name) => !(name in many))).toEqual([]);
});

test('the bin exits with code 0 if the pipe closes after the work is done', async () => {
  const { child, ended } = await spawnBin({ src }, 'copy src dst --what-if');
  child.stdout.destroy();
  expect(await ended).toMatchObject({ code: 0, stderr: '' });
});
