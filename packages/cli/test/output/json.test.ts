import { describe, expect, test } from 'vitest';
import { memoryWith, runCli } from '@treeport/test-support/run-cli';

describe('--json', () => {
  test('prints only the document, even with --verbose and forced colour', async () => {
    const options = { columns: 80, env: { FORCE_COLOR: '1', KRAYOLA_FORE: 'red' } };
    const { stdout } = await runCli(
      memoryWith({ 'src/a': 'a' }),
      'copy src dst --json -v',
      options,
    );
    expect(JSON.parse(stdout)).toMatchObject({
      status: 'done',
      whatIf: false,
      copied: 1,
      changes: [{ relativePath: '' }, { kind: 'create', type: 'file', path: 'dst/a', size: 1 }],
    });
  });

  test('of a dry run lists the pending changes', async () => {
    const { stdout } = await runCli(memoryWith({ 'src/a': 'a' }), 'copy src dst --json -n');
    const document = JSON.parse(stdout);
    expect(document).toMatchObject({ whatIf: true, pending: [{ path: '/dst' }, { size: 1 }] });
    expect(document).not.toHaveProperty('commit');
  });

  test('lists the failures', async () => {
    const fs = memoryWith({ src: { a: 'a', b: 'b', c: 'c' } });
    fs.mock('rename', { when: (_from, to) => to === 'dst/b', throws: 'EIO' });
    const { code, stdout, stderr } = await runCli(fs, 'copy src dst --json');
    expect(code).toBe(1);
    expect(stderr).toContain('dst/b');
    expect(JSON.parse(stdout)).toMatchObject({
      status: 'incomplete',
      failures: [{ path: 'dst/b', operation: 'rename', code: 'EIO' }],
    });
  });

  test.each([
    ['copy missing dst --json', 'ENOENT'],
    ['copy --bogus --json', 'USAGE'],
    ['copy a b --json --theme none', 'UNKNOWN_THEME'],
  ])('reports the status refused and an error code for %s', async (line, code) => {
    const { stdout } = await runCli(memoryWith(), line);
    const error = { code, message: expect.any(String) };
    expect(JSON.parse(stdout)).toEqual({ status: 'refused', error });
  });
});
