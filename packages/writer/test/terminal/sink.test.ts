import { describe, expect, test } from 'vitest';
import { outputOf, recordWriters } from '../support/recorder.ts';

describe('colour support', () => {
  test.each([
    [true, {}, true],
    [false, {}, false],
    [true, { NO_COLOR: '1' }, false],
    [true, { NO_COLOR: '' }, true],
    [true, { TERM: 'dumb' }, false],
    [true, { FORCE_COLOR: '0' }, false],
    [true, { FORCE_COLOR: 'false' }, false],
    [false, { FORCE_COLOR: '1' }, true],
    [false, { FORCE_COLOR: '' }, false],
    [false, { FORCE_COLOR: '3', NO_COLOR: '1', TERM: 'dumb' }, true],
  ])('with isTTY %s and the environment %j is %s', (isTTY, env, expected) => {
    expect(outputOf((k) => k.red().text('x'), { terminal: { isTTY }, env }) !== 'x').toBe(expected);
  });

  test('follows the colour option over the environment, separately for each writer', () => {
    const on = recordWriters({ colour: true, env: { NO_COLOR: '1' } });
    const off = recordWriters({ colour: false, env: { FORCE_COLOR: '1' } });
    for (const { krayon } of [on, off, on]) krayon.red().text('x');
    expect([on.output(), off.output()]).toEqual(['\x1b[91mx\x1b[0m'.repeat(2), 'x']);
  });
});
