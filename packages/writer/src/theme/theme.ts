import type { Colour, ColourName } from '../common/colours.ts';

/** A foreground and an optional background. */
export type ThemeColours = readonly [fore: Colour, back?: Colour];

/** How pairs, lines and messages look. */
export interface Theme {
  /** A pair, with each placeholder once. Its other characters take the meta colours. */
  readonly format: string;
  /** What stands for the key in `format`. */
  readonly keyPlaceHolder: string;
  /** What stands for the value in `format`. */
  readonly valuePlaceHolder: string;
  readonly keyColours: ThemeColours;
  readonly valueColours: ThemeColours;
  /** For the value of an affirmed pair. */
  readonly affirmColours: ThemeColours;
  /** For punctuation: `open`, `close`, `separator` and the rest of `format`. */
  readonly metaColours: ThemeColours;
  /** For a message and its suffix. */
  readonly messageColours: ThemeColours;
  /** Before a line's pairs. */
  readonly open: string;
  /** After a line's pairs. */
  readonly close: string;
  /** Between a line's pairs. */
  readonly separator: string;
  /** After a message. */
  readonly messageSuffix: string;
}

/** A theme as you may write it: colours in any letter case, and a lone one without its array. */
export type ThemeInput = {
  readonly [Field in keyof Theme]: Theme[Field] extends string
    ? string
    : ColourName | readonly (ColourName | undefined)[];
};
