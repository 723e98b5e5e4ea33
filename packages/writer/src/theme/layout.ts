// Applies a theme to pairs, lines and messages. The result is segments of text, each tagged with a
// role.
import type { Role } from '../common/colours.ts';
import type { LineContent, Pair } from '../common/pairs.ts';
import { spacesFor } from '../common/text.ts';
import type { Theme } from './theme.ts';

/** Unescaped text, and the role that will determine its colours. */
export type ThemedSegment = readonly [role: Role, text: string];

/**
 * Lays out a pair by the theme's `format`. The format is split at its placeholders instead of being
 * substituted into, so a key or value that contains a placeholder stays literal.
 */
export function layOutPair(theme: Theme, { key, value, affirm }: Pair): ThemedSegment[] {
  const aroundValue = (format: string): ThemedSegment[] => {
    // The value may come before or after the key, so either part of the format may have its
    // placeholder.
    const [before = '', after] = format.split(theme.valuePlaceHolder);
    if (after === undefined) return [['meta', before]];
    return [
      ['meta', before],
      [affirm ? 'affirm' : 'value', String(value)],
      ['meta', after],
    ];
  };
  const [before = '', after = ''] = theme.format.split(theme.keyPlaceHolder);
  return [...aroundValue(before), ['key', String(key)], ...aroundValue(after)];
}

/** Lays out a message and its suffix. */
export const layOutMessage = (message: string, suffix = ''): ThemedSegment[] => [
  ['message', String(message)],
  ['message', suffix],
];

/** Lays out `message // [pair, pair]`. After a blank message, spaces replace the suffix. */
export function layOutLine(theme: Theme, { message, pairs }: LineContent): ThemedSegment[] {
  const { messageSuffix, open, close, separator } = theme;
  const suffix = message?.trim() ? messageSuffix : spacesFor(messageSuffix);
  return [
    ...(message === undefined ? [] : layOutMessage(message, suffix)),
    ['meta', open],
    ...pairs.flatMap((pair, index): ThemedSegment[] => [
      ['meta', index > 0 ? separator : ''],
      ...layOutPair(theme, pair),
    ]),
    ['meta', close],
  ];
}

/** Lays out a line with spaces in place of the theme's `open` and `close`. */
export const layOutNakedLine = (theme: Theme, content: LineContent): ThemedSegment[] =>
  layOutLine({ ...theme, open: spacesFor(theme.open), close: spacesFor(theme.close) }, content);
