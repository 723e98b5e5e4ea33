// The theme type. A theme is plain data that sets the punctuation of pairs, lines and messages, and
// the colours of each role.
//
// Every theme that reaches a writer is either built in or has passed `parseTheme`. So it is frozen,
// its colour names are canonical, and its `format` has each placeholder exactly once; layout.ts
// relies on that.
import type { Colour, ColourName } from '../common/colours.ts';

/** A foreground and an optional background. */
export type ThemeColours = readonly [fore: Colour, back?: Colour];

/** The punctuation and colours of pairs, lines and messages. Every field is required. */
export interface Theme {
  /**
   * The template of a pair, such as `"<%KEY%>" => "<%VALUE%>"`. It has each placeholder exactly
   * once.
   */
  readonly format: string;
  /** The text that marks the position of the key in `format`. */
  readonly keyPlaceHolder: string;
  /** The text that marks the position of the value in `format`. */
  readonly valuePlaceHolder: string;
  /** The colours of a key. */
  readonly keyColours: ThemeColours;
  /** The colours of a value. */
  readonly valueColours: ThemeColours;
  /** The colours of a highlighted value: one whose pair has `affirm`. */
  readonly affirmColours: ThemeColours;
  /** The colours of punctuation: `open`, `close`, `separator` and the rest of `format`. */
  readonly metaColours: ThemeColours;
  /** The colours of a message and its suffix. */
  readonly messageColours: ThemeColours;
  /** The text before a line's pairs. */
  readonly open: string;
  /** The text after a line's pairs. */
  readonly close: string;
  /** The text between a line's pairs. */
  readonly separator: string;
  /** The text after a message. */
  readonly messageSuffix: string;
}

/** A theme as input: colour names are case-insensitive, and a lone foreground needs no array. */
export type ThemeInput = {
  readonly [Field in keyof Theme]: Theme[Field] extends string
    ? string
    : ColourName | readonly (ColourName | undefined)[];
};
