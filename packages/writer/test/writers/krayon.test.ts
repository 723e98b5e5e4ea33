import { afterEach, describe, expect, test, vi } from 'vitest';
import {
  getDefaultColours,
  getEnvironmentVariable,
  isLightTerminal,
} from '../../src/common/environment.ts';
import { createKrayon } from '../../src/writers/krayon.ts';
import { refusal } from '../support/error-matching.ts';
import { record } from '../support/recorder.ts';

afterEach(() => {
  vi.unstubAllGlobals();
});

/** Runs `act` with stand-ins for globals, which are gone before the runner needs the real ones. */
function withGlobals(globals, act) {
  for (const [name, value] of Object.entries(globals)) vi.stubGlobal(name, value);
  const result = act();
  vi.unstubAllGlobals();
  return result;
}

test('writes at once, and never writes nothing', () => {
  const { krayon, writes } = record();
  krayon.text('a').red().text('').line([]);
  expect(writes).toEqual(['a', '[]\n']);
});

test('columns follow the sink', () => {
  const { krayon, scribbler, sink } = record();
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
])('refuses the options %j', (options, words) => {
  expect(() => createKrayon(options)).toThrow(refusal('INVALID_OPTIONS', words));
});

describe('without a sink or an env', () => {
  test('uses the process’s', () => {
    const { sink: stdout, output } = record();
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

describe('the environment', () => {
  test.each([
    [{ NAME: 'set' }, 'set'],
    [{ NAME: ' ' }, 'fallback'],
    [{}, 'fallback'],
  ])('a variable in %j is %s', (env, expected) => {
    expect(getEnvironmentVariable('NAME', 'fallback', env)).toBe(expected);
  });

  test('what every object inherits is no variable', () => {
    expect(getEnvironmentVariable('toString', undefined, {})).toBeUndefined();
  });

  test('a terminal is light when its variable is not blank', () => {
    const light = (value) => isLightTerminal({ KRAYOLA_LIGHT_TERMINAL: value });
    expect(['0', ' ', undefined].map(light)).toEqual([true, false, false]);
  });

  test('a default that is no colour counts as unset', () => {
    expect(getDefaultColours({ KRAYOLA_FORE: 'pink', KRAYOLA_BACK: 'DarkGrey' })).toEqual({
      fore: undefined,
      back: 'darkGray',
    });
  });
});
