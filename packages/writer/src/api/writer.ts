import type { Colour, ColourName, Role, Style } from '../common/colours.ts';
import type { Pair, Pairs, Printable } from '../common/pairs.ts';
import type { Theme } from '../theme/theme.ts';

/** The methods that take no argument and set a colour or a style for the text that follows. */
export type StyleMethod = Colour | `bg${Capitalize<Colour>}` | Style;

/** The methods of both writers. Each returns `Self`, so that calls chain. */
export interface WriterMethods<Self> extends Record<StyleMethod, () => Self> {
  /** The theme of pairs, lines and messages. */
  readonly theme: Theme;
  /** The sink's present width, or 80 when it has none. */
  readonly columns: number;

  /** Writes text. Control characters other than newline and tab are shown, not sent. */
  text(text: Printable): Self;
  /** Writes text and ends the line. */
  textLn(text?: Printable): Self;
  /** Ends the line. */
  ln(): Self;
  /**
   * Writes text with calls in it, such as `µ«red»late µ«Ln»`. No other method reads markup.
   *
   * @throws `INVALID_MARKUP`, before any of the string has had an effect.
   */
  scribble(structured: string): Self;

  /** Writes a pair in the theme's format. */
  pair(pair: Pair): Self;
  /** Writes a pair and ends the line. */
  pairLn(pair: Pair): Self;

  /** Writes pairs between the theme's open and close, and ends the line. */
  line(pairs: Pairs): Self;
  /** Puts a message first. A blank one gets spaces for its suffix, to align under the line above. */
  line(message: string, pairs: Pairs): Self;
  /** As `line`, with spaces of the same width for open and close. */
  nakedLine(pairs: Pairs): Self;
  /** As `line` with a message, with spaces of the same width for open and close. */
  nakedLine(message: string, pairs: Pairs): Self;

  /** Writes a message and the theme's suffix. */
  message(message: string): Self;
  /** Writes a message and the theme's suffix, and ends the line. */
  messageLn(message: string): Self;
  /** Writes a message alone. */
  messageNoSuffix(message: string): Self;
  /** Writes a message alone and ends the line. */
  messageNoSuffixLn(message: string): Self;

  /** Sets the foreground of the text that follows. */
  fore(name: ColourName): Self;
  /** Sets the background of the text that follows. */
  back(name: ColourName): Self;
  /** Sets the foreground of text that is given no other. */
  defaultFore(name: ColourName): Self;
  /** Sets the background of text that is given no other. */
  defaultBack(name: ColourName): Self;
  /** Sets both colours to those that the theme gives `role`. */
  themeColour(role: Role): Self;
  /** Goes back to the default colours and drops all styles. */
  reset(): Self;

  /** Ends a chain with no value, for a callback whose result would be read. */
  end(): void;
}

/** Either writer, for code that does not mind when its output appears. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- an alias could not refer to itself
export interface Writer extends WriterMethods<Writer> {}
