import { expect, test } from 'vitest';
import { pair } from '../../src/common/pairs.ts';
import { getTheme } from '../../src/theme/registry.ts';
import { outputOf } from '../support/recorder.ts';

const env = {};
const light = { KRAYOLA_LIGHT_TERMINAL: '1' };

test.each([
  [undefined, env, 'M // ["a" => "b", "c" => "d"]', 'darkCyan white red yellow cyan'],
  [undefined, light, 'M // ["a" => "b", "c" => "d"]', 'darkBlue red magenta darkMagenta green'],
  ['EMERGENCY-THEME', env, 'M ֎ {{{a}}={{b}}; {{c}}={{d}}}', 'white darkGray yellow darkGray gray'],
  ['ROUND-THEME', env, 'M ~~ ••• ("a"="b" @@ "c"="d") •••', 'darkCyan darkBlue red yellow cyan'],
  [
    'SQUARE-THEME',
    env,
    'M == ■■■ ["a"="b" ## "c"="d"] ■■■',
    'darkCyan darkBlue blue darkGray darkGreen',
  ],
  [
    'ANGULAR-THEME',
    env,
    'M // ◄◄◄ <"a"-->"b" ^^ "c"-->"d"> ►►►',
    'darkCyan darkBlue blue darkGray darkGreen',
  ],
])(
  'the built-in theme %s with the environment %j has its documented format and colours',
  (name, env, sample, palette) => {
    const theme = getTheme(name, { env });
    const roles = ['key', 'value', 'affirm', 'meta', 'message'];
    expect(outputOf((k) => k.line('M', [pair('a', 'b'), pair('c', 'd')]), { theme })).toBe(
      `${sample}\n`,
    );
    expect(roles.map((role) => theme[`${role}Colours`]).join(' ')).toBe(palette);
  },
);
