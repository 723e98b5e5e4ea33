import { $ } from 'kleur/colors';
import { describe, expect, test, vi } from 'vitest';
import { captureWriter } from '@treeport/testing';
import { colours } from '../../src/common/colours.ts';
import { showColours } from '../../src/writers/show-colours.ts';
import { refusal } from '../support/error-matching.ts';
import { record, runs, written } from '../support/recorder.ts';

const coloured = (write) => written(write, { colour: true });

// prettier-ignore
test.each(Object.entries({
  black: 30, darkRed: 31, darkGreen: 32, darkYellow: 33,
  darkBlue: 34, darkMagenta: 35, darkCyan: 36, gray: 37,
  darkGray: 90, red: 91, green: 92, yellow: 93,
  blue: 94, magenta: 95, cyan: 96, white: 97,
}))('%s is SGR %i', (name, code) => {
  const background = `bg${name[0].toUpperCase()}${name.slice(1)}`;
  expect(coloured((k) => k[name]().text('x'))).toBe(`\x1b[${code}mx\x1b[0m`);
  expect(coloured((k) => k[background]().text('x'))).toBe(`\x1b[${code + 10}mx\x1b[0m`);
});

test.each(Object.entries({ bold: 1, italic: 3, underline: 4, strike: 9 }))(
  '%s is SGR %i, until reset',
  (style, code) => {
    expect(coloured((k) => k[style]()[style]().text('x').reset().text('y'))).toBe(
      `\x1b[${code}mx\x1b[0my`,
    );
  },
);

test('styles add up, and reach themed output', () => {
  const { krayon, spans } = captureWriter();
  krayon.bold().underline().messageNoSuffix('a');
  expect(spans()).toEqual([{ text: 'a', fore: 'cyan', styles: ['bold', 'underline'] }]);
});

test('names are read in any case, and with grey', () => {
  expect(runs((k) => k.fore('DARKGREY').back('Grey').text('x'))).toEqual([
    ['x', 'darkGray', 'gray'],
  ]);
});

test.each(['fore', 'back', 'defaultFore', 'defaultBack'])('%s lists the colours', (method) => {
  expect(() => record().krayon[method]('pink')).toThrow(
    refusal('UNKNOWN_COLOUR', 'Unknown colour "pink". Use black, darkBlue,'),
  );
});

test('themeColour sets both colours, or lists the roles', () => {
  expect(runs((k) => k.bgRed().themeColour('key').text('x'))).toEqual([['x', 'darkCyan']]);
  expect(() => record().krayon.themeColour(undefined)).toThrow(
    refusal('UNKNOWN_COLOUR', 'Use affirm, key, message, meta, value'),
  );
});

test('ink is closed before each line’s end and each write’s', () => {
  const { krayon, writes } = record({ colour: true });
  krayon.bgRed().text('a\n\nb').textLn('c');
  expect(writes).toEqual(['\x1b[101ma\x1b[0m\n\n\x1b[101mb\x1b[0m', '\x1b[101mc\x1b[0m\n']);
});

describe('defaults', () => {
  test('are the terminal’s own unless set', () => {
    const { krayon } = record();
    expect([krayon.getDefaultFore(), krayon.getDefaultBack()]).toEqual([undefined, undefined]);
    krayon.defaultFore('Red').defaultBack('blue');
    expect([krayon.getDefaultFore(), krayon.getDefaultBack()]).toEqual(['red', 'blue']);
  });

  test('come from the environment, and reset goes back to them', () => {
    const env = { KRAYOLA_FORE: 'Gray', KRAYOLA_BACK: 'DarkBlue' };
    expect(runs((k) => k.red().text('a').bgRed().reset().text('b'), { env })).toEqual([
      ['a', 'red', 'darkBlue'],
      ['b', 'gray', 'darkBlue'],
    ]);
  });
});

describe('whether there is colour', () => {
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
  ])('terminal %s with %j: %s', (isTTY, env, expected) => {
    expect(written((k) => k.red().text('x'), { terminal: { isTTY }, env }) !== 'x').toBe(expected);
  });

  test('the option has the last word, for each writer on its own', () => {
    const on = record({ colour: true, env: { NO_COLOR: '1' } });
    const off = record({ colour: false, env: { FORCE_COLOR: '1' } });
    for (const { krayon } of [on, off, on]) krayon.red().text('x');
    expect([on.output(), off.output()]).toEqual(['\x1b[91mx\x1b[0m'.repeat(2), 'x']);
  });

  test.each([true, false])('kleur’s switch stays %s', async (enabled) => {
    const before = $.enabled;
    vi.resetModules();
    const { renderSpan } = await import('../../src/terminal/sgr.ts');
    $.enabled = enabled;
    const seen = [renderSpan({ text: 'x', fore: 'darkRed' }), $.enabled];
    $.enabled = before;
    expect(seen).toEqual(['\x1b[31mx\x1b[0m', enabled]);
  });
});

test('showColours shows each colour by name, as text and as ground', () => {
  const shown = runs(showColours);
  expect(written(showColours).match(/^\w+/gm)).toEqual(colours);
  for (const colour of colours) {
    expect(shown).toContainEqual(['  Sample  ', colour]);
    expect(shown).toContainEqual([' Sample ', 'white', colour]);
  }
});
