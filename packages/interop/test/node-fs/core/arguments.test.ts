import realFs from 'node:fs';
import { toNodeFs } from 'treeport/interop';
import { memoryFs } from 'treeport/memory';
import { expect, test } from 'vitest';
import { errorCodeOf } from '@treeport/test-support/adapters';

test.each([
  ['readFile', []],
  ['readFile', ['/none\0']],
  ['readFile', ['/none', 'klingon']],
  ['readFile', ['/none', { flag: 'q' }]],
  ['readFile', [new URL('https://example.com/')]],
  ['writeFile', ['/none/a', 7]],
  ['writeFile', ['/none/a', '', 7]],
  ['mkdir', ['/none/a', { recursive: 'yes' }]],
  ['chmod', ['/none', 'rwx']],
  ['chmod', ['/none', -1]],
  ['utimes', ['/none', {}, {}]],
  ['rename', ['/none', null]],
  ['access', ['/none', 99]],
  ['rm', ['/none', { force: 1 }]],
  ['cp', ['/none', '/none2', { filter: 1 }]],
  ['chown', ['/none', 1.5, 0]],
])('toNodeFs rejects %s(%j) with the same code as Node, in every API style', async (name, args) => {
  const outcomes = (fs) =>
    Promise.all([
      errorCodeOf(() => fs[`${name}Sync`](...args)),
      errorCodeOf(() => void fs[name](...args, () => {})),
      fs.promises[name](...args).catch(({ code }) => code),
    ]);
  const [code] = await outcomes(realFs);
  expect(code).toMatch(/^ERR_/);
  expect(await outcomes(toNodeFs(memoryFs()))).toEqual([code, code, code]);
});

test('toNodeFs round-trips a file name that is not valid UTF-8', () => {
  const fs = toNodeFs(memoryFs());
  const name = Buffer.of(0x61, 0xff);
  fs.writeFileSync(name, 'x');
  expect([fs.readdirSync('/', 'buffer'), fs.readdirSync('/')]).toEqual([[name], ['a\ufffd']]);
});
