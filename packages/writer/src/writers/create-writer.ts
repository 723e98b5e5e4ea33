import type { StyleMethod, Writer, WriterMethods } from '../api/writer.ts';
import {
  backgroundMethodName,
  colours,
  styles,
  toColour,
  toRole,
  type Role,
} from '../common/colours.ts';
import type { DefaultColours } from '../common/environment.ts';
import { checkPair, parseLineArguments, type LineArguments } from '../common/pairs.ts';
import { escapeControls, escapeControlsKeepingLayout } from '../common/text.ts';
import { parseMarkup } from '../markup/parse.ts';
import type { Span, TextStyle } from '../terminal/sgr.ts';
import { columnsOf } from '../terminal/sink.ts';
import {
  layOutLine,
  layOutMessage,
  layOutNakedLine,
  layOutPair,
  type ThemedSegment,
} from '../theme/layout.ts';
import type { OutputConfig } from './output-config.ts';

/** All that the two writers do differently. */
interface Destination {
  /** What `defaultFore` and `defaultBack` set. Where unset, the device's defaults apply. */
  defaults: Partial<DefaultColours>;
  /** Takes the output of one call. Its text is safe for a terminal. */
  emit: (spans: Span[]) => void;
}

const newline: Span = { text: '\n' };

/** Builds a writer from the methods that both have and the `own` ones of its kind. */
export function createWriter<Self extends WriterMethods<Self>>(
  device: OutputConfig,
  { defaults, emit }: Destination,
  own: Omit<Self, keyof Writer>,
): Self {
  const { theme } = device;
  /** The ink of `text`. Themed output borrows its styles and leaves it as it was. */
  let pen: TextStyle = {};

  const span = (text: string, { fore, back }: TextStyle): Span => ({
    text,
    fore: fore ?? defaults.fore ?? device.defaults.fore,
    back: back ?? defaults.back ?? device.defaults.back,
    styles: pen.styles,
  });
  const inkOf = (role: Role): TextStyle => {
    const [fore, back] = theme[`${role}Colours`];
    return { fore, back };
  };
  const write = (spans: Span[]) => {
    emit(spans);
    return writer;
  };
  const writeLn = (spans: Span[]) => write([...spans, newline]);
  const penned = (text: unknown) => [span(escapeControlsKeepingLayout(String(text)), pen)];
  const themed = (pieces: ThemedSegment[]) =>
    pieces
      .filter(([, text]) => text !== '')
      .map(([role, text]) => span(escapeControls(text), inkOf(role)));
  const dip = (ink: TextStyle) => {
    pen = { ...pen, ...ink };
    return writer;
  };
  const setDefault = (layer: keyof DefaultColours) => (name: string) => {
    defaults[layer] = toColour(name);
    return writer;
  };

  const inkMethods = {} as Record<StyleMethod, () => Writer>;
  for (const colour of colours) {
    inkMethods[colour] = () => dip({ fore: colour });
    inkMethods[backgroundMethodName(colour)] = () => dip({ back: colour });
  }
  for (const style of styles) {
    inkMethods[style] = () => dip({ styles: [...new Set(pen.styles).add(style)] });
  }

  const writer: Writer = {
    theme,
    get columns() {
      return columnsOf(device.sink);
    },

    text: (text) => write(penned(text)),
    textLn: (text = '') => writeLn(penned(text)),
    ln: () => writeLn([]),
    scribble(structured) {
      for (const part of parseMarkup(String(structured), device.markup)) {
        if (typeof part === 'string') writer.text(part);
        else part(writer);
      }
      return writer;
    },

    pair: (pair) => write(themed(layOutPair(theme, checkPair(pair)))),
    pairLn: (pair) => writeLn(themed(layOutPair(theme, checkPair(pair)))),
    line: (...args: LineArguments) => writeLn(themed(layOutLine(theme, parseLineArguments(args)))),
    nakedLine: (...args: LineArguments) =>
      writeLn(themed(layOutNakedLine(theme, parseLineArguments(args)))),

    message: (message) => write(themed(layOutMessage(message, theme.messageSuffix))),
    messageLn: (message) => writeLn(themed(layOutMessage(message, theme.messageSuffix))),
    messageNoSuffix: (message) => write(themed(layOutMessage(message))),
    messageNoSuffixLn: (message) => writeLn(themed(layOutMessage(message))),

    ...inkMethods,
    fore: (name) => dip({ fore: toColour(name) }),
    back: (name) => dip({ back: toColour(name) }),
    defaultFore: setDefault('fore'),
    defaultBack: setDefault('back'),
    themeColour: (role) => dip(inkOf(toRole(role))),
    reset: () => dip({ fore: undefined, back: undefined, styles: [] }),

    end() {},
  };
  // Every chainable method returns this one object, which is a `Self` once it has its own methods.
  return Object.assign(writer, own) as unknown as Self;
}
