// The built-in themes: the two defaults, and the four that are selected by name.
import type { Colour } from '../common/colours.ts';
import type { Theme, ThemeColours } from './theme.ts';

const KEY = '<%KEY%>';
const VALUE = '<%VALUE%>';

type Punctuation = Pick<Theme, 'format' | 'open' | 'close' | 'separator' | 'messageSuffix'>;
type Palette = [key: Colour, value: Colour, affirm: Colour, meta: Colour, message: Colour];

const foregroundOnly = (fore: Colour): ThemeColours => Object.freeze([fore] as const);

const createTheme = (
  punctuation: Punctuation,
  [key, value, affirm, meta, message]: Palette,
): Theme =>
  Object.freeze({
    ...punctuation,
    keyPlaceHolder: KEY,
    valuePlaceHolder: VALUE,
    keyColours: foregroundOnly(key),
    valueColours: foregroundOnly(value),
    affirmColours: foregroundOnly(affirm),
    metaColours: foregroundOnly(meta),
    messageColours: foregroundOnly(message),
  });

const defaultPunctuation: Punctuation = {
  format: `"${KEY}" => "${VALUE}"`,
  open: '[',
  close: ']',
  separator: ', ',
  messageSuffix: ' // ',
};

/** The default theme on a dark terminal. */
export const darkTheme = createTheme(defaultPunctuation, [
  'darkCyan',
  'white',
  'red',
  'yellow',
  'cyan',
]);

/** The default theme on a light terminal. */
export const lightTheme = createTheme(defaultPunctuation, [
  'darkBlue',
  'red',
  'magenta',
  'darkMagenta',
  'green',
]);

/** The initial content of the `themes` registry. */
export const namedThemes: Record<string, Theme> = {
  'EMERGENCY-THEME': createTheme(
    {
      format: `{{${KEY}}}={{${VALUE}}}`,
      open: '{',
      close: '}',
      separator: '; ',
      messageSuffix: ' ֎ ',
    },
    ['white', 'darkGray', 'yellow', 'darkGray', 'gray'],
  ),
  'ROUND-THEME': createTheme(
    {
      format: `"${KEY}"="${VALUE}"`,
      open: '••• (',
      close: ') •••',
      separator: ' @@ ',
      messageSuffix: ' ~~ ',
    },
    ['darkCyan', 'darkBlue', 'red', 'yellow', 'cyan'],
  ),
  'SQUARE-THEME': createTheme(
    {
      format: `"${KEY}"="${VALUE}"`,
      open: '■■■ [',
      close: '] ■■■',
      separator: ' ## ',
      messageSuffix: ' == ',
    },
    ['darkCyan', 'darkBlue', 'blue', 'darkGray', 'darkGreen'],
  ),
  'ANGULAR-THEME': createTheme(
    {
      format: `"${KEY}"-->"${VALUE}"`,
      open: '◄◄◄ <',
      close: '> ►►►',
      separator: ' ^^ ',
      messageSuffix: ' // ',
    },
    ['darkCyan', 'darkBlue', 'blue', 'darkGray', 'darkGreen'],
  ),
};
