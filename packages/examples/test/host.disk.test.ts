import { nodeFs } from 'treeport';
import { afterEach, expect, test, vi } from 'vitest';
import { runAsScript } from '../src/host.ts';

const { argv, exitCode } = process;
const script = { filename: import.meta.filename };

afterEach(() => {
  Object.assign(process, { argv, exitCode });
  vi.restoreAllMocks();
});

test('runAsScript calls only the main script, with its arguments and the real host', async () => {
  process.argv = ['node', script.filename, 'a'];
  const main = vi.fn();
  await runAsScript({ filename: '/another.ts' }, main);
  await runAsScript(script, main);
  expect(main.mock.calls).toEqual([[['a'], expect.objectContaining({ fs: nodeFs })]]);
  expect(main.mock.calls[0][1].now()).toBeInstanceOf(Date);
});

test('runAsScript prints an error to stderr, and sets the exit code to 1', async () => {
  process.argv = ['node', script.filename];
  const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  await runAsScript(script, () => Promise.reject(new Error('No luck.')));
  expect(write).toHaveBeenCalledWith(expect.stringContaining('No luck.'));
  expect(process.exitCode).toBe(1);
});
