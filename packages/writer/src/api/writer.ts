// The interface of the two writers: the krayon, which writes at once, and the scribbler, which
// buffers. It has its own layer because markup/ calls these methods, and writers/ implements them
// using markup/.
//
// A writer has a current style, which the colour and style methods change and `text` uses. Pairs,
// lines and messages take their colours from the theme instead, and leave the current style
// unchanged.
import type { Colour, ColourName, Role, Style } from '../common/colours.ts';
import type { Pair, Pairs, Printable } from '../common/pairs.ts';
import type { Theme } from '../theme/theme.ts';

/** The methods that take no argument and set a colour or a style for the text that follows. */
export type StyleMethod = Colour | `bg${Capitalize<Colour>}` | Style;

/**
 * The methods that both writers have. All but `end` return the writer, so calls chain. Each colour
 * and style is a method too: `red()`, `bgRed()`, `bold()`. The pair and line methods throw
 * `INVALID_PAIR` for an invalid pair, and the methods that take a colour or role throw
 * `UNKNOWN_COLOUR` for an unknown name.
 */
export interface WriterMethods<Self> extends Record<StyleMethod, () => Self> {
  /** The theme of pairs, lines and messages. */
  readonly theme: Theme;
  /** The sink's current width, or 80 if it has none. */
  readonly columns: number;

  /**
   * Writes text in the current style. Control characters other than newline and tab are escaped.
   */
  text(text: Printable): Self;
  /** Writes text and ends the line. */
  textLn(text?: Printable): Self;
  /** Ends the line. */
  ln(): Self;
  /**
   * Writes a structured string: text with embedded method calls. No other method interprets markup.
   *
   * @throws `INVALID_MARKUP`, before any of the string has had an effect.
   * @example
   * createKrayon().scribble('µ«red»late µ«reset»againµ«Ln»');
   */
  scribble(structured: string): Self;

  /** Writes a pair in the theme's format. */
  pair(pair: Pair): Self;
  /** Writes a pair and ends the line. */
  pairLn(pair: Pair): Self;

  /** Writes pairs between the theme's `open` and `close`, and ends the line. */
  line(pairs: Pairs): Self;
  /** Writes a message before the pairs. A message of spaces aligns them under the line above. */
  line(message: string, pairs: Pairs): Self;
  /** Like `line`, but with spaces in place of the theme's `open` and `close`. */
  nakedLine(pairs: Pairs): Self;
  /** Like `line` with a message, but with spaces in place of the theme's `open` and `close`. */
  nakedLine(message: string, pairs: Pairs): Self;

  /** Writes a message and the theme's suffix. */
  message(message: string): Self;
  /** Writes a message and the theme's suffix, and ends the line. */
  messageLn(message: string): Self;
  /** Writes a message without the theme's suffix. */
  messageNoSuffix(message: string): Self;
  /** Writes a message without the theme's suffix, and ends the line. */
  messageNoSuffixLn(message: string): Self;

  /** Sets the foreground of the text that follows. */
  fore(name: ColourName): Self;
  /** Sets the background of the text that follows. */
  back(name: ColourName): Self;
  /** Sets the default foreground, which applies while no other is set. */
  defaultFore(name: ColourName): Self;
  /** Sets the default background, which applies while no other is set. */
  defaultBack(name: ColourName): Self;
  /** Sets the foreground and background to the theme's colours for `role`. */
  themeColour(role: Role): Self;
  /** Returns to the default colours, and clears all styles. */
  reset(): Self;

  /** Ends a chain by returning nothing, for a callback whose return value would be interpreted. */
  end(): void;
}

/** A `Krayon` or a `Scribbler`, for code that works whether or not its output is buffered. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- an alias would be circular
export interface Writer extends WriterMethods<Writer> {}
