import type { Role } from '../common/colours.ts';
import type { LineContent, Pair } from '../common/pairs.ts';
import { spacesFor } from '../common/text.ts';
import type { Theme } from './theme.ts';

/** A piece of themed output, before it is made visible and given its role's colours. */
export type ThemedSegment = readonly [role: Role, text: string];

/** The format is cut at its placeholders, never substituted into, so keys and values stay text. */
export function layOutPair(theme: Theme, { key, value, affirm }: Pair): ThemedSegment[] {
  const aroundValue = (format: string): ThemedSegment[] => {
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

export const layOutMessage = (message: string, suffix = ''): ThemedSegment[] => [
  ['message', String(message)],
  ['message', suffix],
];

export function layOutLine(theme: Theme, { message, pairs }: LineContent): ThemedSegment[] {
  const { messageSuffix, open, close, separator } = theme;
  const suffix = message?.trim() ? messageSuffix : spacesFor(messageSuffix);
  return [
    ...(message === undefined ? [] : layOutMessage(message, suffix)),
    ['meta', open],
    ...pairs.flatMap((pair, at): ThemedSegment[] => [
      ['meta', at > 0 ? separator : ''],
      ...layOutPair(theme, pair),
    ]),
    ['meta', close],
  ];
}

export const layOutNakedLine = (theme: Theme, content: LineContent): ThemedSegment[] =>
  layOutLine({ ...theme, open: spacesFor(theme.open), close: spacesFor(theme.close) }, content);
