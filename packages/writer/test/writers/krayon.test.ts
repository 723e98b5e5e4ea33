import { afterEach, describe, expect, test, vi } from 'vitest';
import { createKrayon } from '../../src/writers/krayon.ts';
import { errorMatching } from '../support/error-matching.ts';
import { recordWriters } from '../support/recorder.ts';

afterEach(() => {
  vi.unstubAllGlobals();
});

/** Runs `act` with stubbed globals, and restores them before the test runner needs the real ones. */
function withGlobals(globals, act) {
  for (const [name, value] of Object.entries(globals)) vi.stubGlobal(name, value);
  const result = act();
  vi.unstubAllGlobals();
  return result;
}

test('a krayon writes at once, and skips empty writes', () => {
  const { krayon, writes } = recordWriters();
  krayon.text('a').red().text('').line([]);
  expect(writes).toEqual(['a', '[]\n']);
});

test('the columns of both writers follow the current width of the sink', () => {
  const { krayon, scribbler, sink } = recordWriters();
  const seen = [undefined, 60, 0].map((columns) => {
    sink.columns = columns;
    return [krayon.columns, scribbler.columns];
  });
  expect(seen.flat()).toEqual([80, 80, 60, 60, 80, 80]);
});

test.each([
  [{ color: true }, 'createKrayon has no option "color". Its options are theme, sink, colour,'],
  [{ colour: 'yes' }, 'colour must be true or false, not "yes"'],
  [{ sink: () => {} }, 'sink must be an object with a write method, not a function'],
  [{ env: null }, 'env must be an object of variables, not null'],
  [{ markup: { open: '{' } }, 'markup.close is missing'],
  [{ markup: { open: '', close: '}' } }, 'markup.open must be a string that starts with a symbol'],
  [{ markup: { open: '{', close: ';' } }, 'markup.close must be'],
  [{ markup: { open: '{', close: '}', escape: '^' } }, 'markup has no option "escape"'],
  ['ROUND-THEME', 'createKrayon takes an object, not "ROUND-THEME"'],
])('createKrayon throws INVALID_OPTIONS for %j', (options, fragment) => {
  expect(() => createKrayon(options)).toThrow(errorMatching('INVALID_OPTIONS', fragment));
});

describe('a krayon without a sink or an env', () => {
  test('uses process.stdout and process.env', () => {
    const { sink: stdout, output } = recordWriters();
    withGlobals({ process: { stdout, env: { FORCE_COLOR: '1' } } }, () =>
      createKrayon().red().text('x'),
    );
    expect(output()).toBe('\x1b[91mx\x1b[0m');
  });

  test.each([undefined, {}])('logs whole lines to the console when process is %j', (process) => {
    const [logged, later] = [[], []];
    const console = { log: (line) => logged.push(line) };
    withGlobals({ process, console, queueMicrotask: (task) => later.push(task) }, () => {
      createKrayon().text('a').red().textLn('b').text('c\nd').text('e');
      logged.push('end of the task');
      for (const task of later) task();
    });
    expect(logged).toEqual(['ab', 'c', 'end of the task', 'de']);
  });
});
