import type { Colour } from '../common/colours.ts';
import type { Theme, ThemeColours } from './theme.ts';

const K = '<%KEY%>';
const V = '<%VALUE%>';

type Punctuation = Pick<Theme, 'format' | 'open' | 'close' | 'separator' | 'messageSuffix'>;
type Palette = [key: Colour, value: Colour, affirm: Colour, meta: Colour, message: Colour];

const only = (fore: Colour): ThemeColours => Object.freeze([fore] as const);

const theme = (punctuation: Punctuation, [key, value, affirm, meta, message]: Palette): Theme =>
  Object.freeze({
    ...punctuation,
    keyPlaceHolder: K,
    valuePlaceHolder: V,
    keyColours: only(key),
    valueColours: only(value),
    affirmColours: only(affirm),
    metaColours: only(meta),
    messageColours: only(message),
  });

const arrows: Punctuation = {
  format: `"${K}" => "${V}"`,
  open: '[',
  close: ']',
  separator: ', ',
  messageSuffix: ' // ',
};

/** The default on a dark terminal. */
export const darkTheme = theme(arrows, ['darkCyan', 'white', 'red', 'yellow', 'cyan']);

/** The default on a light terminal. */
export const lightTheme = theme(arrows, ['darkBlue', 'red', 'magenta', 'darkMagenta', 'green']);

export const namedThemes: Record<string, Theme> = {
  'EMERGENCY-THEME': theme(
    { format: `{{${K}}}={{${V}}}`, open: '{', close: '}', separator: '; ', messageSuffix: ' ֎ ' },
    ['white', 'darkGray', 'yellow', 'darkGray', 'gray'],
  ),
  'ROUND-THEME': theme(
    {
      format: `"${K}"="${V}"`,
      open: '••• (',
      close: ') •••',
      separator: ' @@ ',
      messageSuffix: ' ~~ ',
    },
    ['darkCyan', 'darkBlue', 'red', 'yellow', 'cyan'],
  ),
  'SQUARE-THEME': theme(
    {
      format: `"${K}"="${V}"`,
      open: '■■■ [',
      close: '] ■■■',
      separator: ' ## ',
      messageSuffix: ' == ',
    },
    ['darkCyan', 'darkBlue', 'blue', 'darkGray', 'darkGreen'],
  ),
  'ANGULAR-THEME': theme(
    {
      format: `"${K}"-->"${V}"`,
      open: '◄◄◄ <',
      close: '> ►►►',
      separator: ' ^^ ',
      messageSuffix: ' // ',
    },
    ['darkCyan', 'darkBlue', 'blue', 'darkGray', 'darkGreen'],
  ),
};
