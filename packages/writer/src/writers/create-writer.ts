// Implements the methods that the krayon and the scribbler share.
//
// Each output method escapes its text, turns it into styled spans and calls `emit` (once, except
// for `scribble`). A krayon's `emit` writes to the sink, and a scribbler's appends to a buffer. The
// same calls therefore produce the same output from both.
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

/** The part in which a krayon and a scribbler differ. */
interface WriterBackend {
  /** Written by `defaultFore` and `defaultBack`. An unset colour falls back to the config's. */
  defaults: Partial<DefaultColours>;
  /** Receives the output of one method call, with its control characters escaped already. */
  emit: (spans: Span[]) => void;
}

const newline: Span = { text: '\n' };

/** Creates a writer with the shared methods, plus the `ownMethods` of a krayon or a scribbler. */
export function createWriter<Self extends WriterMethods<Self>>(
  config: OutputConfig,
  { defaults, emit }: WriterBackend,
  ownMethods: Omit<Self, keyof Writer>,
): Self {
  const { theme } = config;
  /** The style of `text`. Themed output uses its attributes, such as bold, but not its colours. */
  let currentStyle: TextStyle = {};

  const toSpan = (text: string, { fore, back }: TextStyle): Span => ({
    text,
    fore: fore ?? defaults.fore ?? config.defaults.fore,
    back: back ?? defaults.back ?? config.defaults.back,
    styles: currentStyle.styles,
  });
  const styleOfRole = (role: Role): TextStyle => {
    const [fore, back] = theme[`${role}Colours`];
    return { fore, back };
  };
  const write = (spans: Span[]) => {
    emit(spans);
    return writer;
  };
  const writeLn = (spans: Span[]) => write([...spans, newline]);
  const inCurrentStyle = (text: unknown) => [
    toSpan(escapeControlsKeepingLayout(String(text)), currentStyle),
  ];
  const themed = (segments: ThemedSegment[]) =>
    segments
      .filter(([, text]) => text !== '')
      .map(([role, text]) => toSpan(escapeControls(text), styleOfRole(role)));
  const setStyle = (changes: TextStyle) => {
    currentStyle = { ...currentStyle, ...changes };
    return writer;
  };
  const setDefault = (layer: keyof DefaultColours) => (name: string) => {
    defaults[layer] = toColour(name);
    return writer;
  };

  const styleMethods = {} as Record<StyleMethod, () => Writer>;
  for (const colour of colours) {
    styleMethods[colour] = () => setStyle({ fore: colour });
    styleMethods[backgroundMethodName(colour)] = () => setStyle({ back: colour });
  }
  for (const style of styles) {
    styleMethods[style] = () => setStyle({ styles: [...new Set(currentStyle.styles).add(style)] });
  }

  const writer: Writer = {
    theme,
    get columns() {
      return columnsOf(config.sink);
    },

    text: (text) => write(inCurrentStyle(text)),
    textLn: (text = '') => writeLn(inCurrentStyle(text)),
    ln: () => writeLn([]),
    scribble(structured) {
      for (const part of parseMarkup(String(structured), config.markup)) {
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

    ...styleMethods,
    fore: (name) => setStyle({ fore: toColour(name) }),
    back: (name) => setStyle({ back: toColour(name) }),
    defaultFore: setDefault('fore'),
    defaultBack: setDefault('back'),
    themeColour: (role) => setStyle(styleOfRole(toRole(role))),
    reset: () => setStyle({ fore: undefined, back: undefined, styles: [] }),

    end() {},
  };
  // Every chainable method returns this same object, which becomes a `Self` by gaining
  // `ownMethods`.
  return Object.assign(writer, ownMethods) as unknown as Self;
}
