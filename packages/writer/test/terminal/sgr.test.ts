import { $ } from 'kleur/colors';
import { expect, test, vi } from 'vitest';
import { outputOf, recordWriters } from '../support/recorder.ts';

const coloured = (write) => outputOf(write, { colour: true });

// prettier-ignore
test.each(Object.entries({
  black: 30, darkRed: 31, darkGreen: 32, darkYellow: 33,
  darkBlue: 34, darkMagenta: 35, darkCyan: 36, gray: 37,
  darkGray: 90, red: 91, green: 92, yellow: 93,
  blue: 94, magenta: 95, cyan: 96, white: 97,
}))('the colour %s is written as SGR %i', (name, code) => {
  const background = `bg${name[0].toUpperCase()}${name.slice(1)}`;
  expect(coloured((k) => k[name]().text('x'))).toBe(`\x1b[${code}mx\x1b[0m`);
  expect(coloured((k) => k[background]().text('x'))).toBe(`\x1b[${code + 10}mx\x1b[0m`);
});

test.each(Object.entries({ bold: 1, italic: 3, underline: 4, strike: 9 }))(
  'the style %s is written as SGR %i, until reset',
  (style, code) => {
    expect(coloured((k) => k[style]()[style]().text('x').reset().text('y'))).toBe(
      `\x1b[${code}mx\x1b[0my`,
    );
  },
);

test('the SGR style is reset at the end of each line and each write', () => {
  const { krayon, writes } = recordWriters({ colour: true });
  krayon.bgRed().text('a\n\nb').textLn('c');
  expect(writes).toEqual(['\x1b[101ma\x1b[0m\n\n\x1b[101mb\x1b[0m', '\x1b[101mc\x1b[0m\n']);
});

test.each([true, false])('renderSpan leaves kleur’s global enabled flag at %s', async (enabled) => {
  const before = $.enabled;
  vi.resetModules();
  const { renderSpan } = await import('../../src/terminal/sgr.ts');
  $.enabled = enabled;
  const seen = [renderSpan({ text: 'x', fore: 'darkRed' }), $.enabled];
  $.enabled = before;
  expect(seen).toEqual(['\x1b[31mx\x1b[0m', enabled]);
});
