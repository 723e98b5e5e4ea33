import { field, validator } from '@treeport/fs';
import {
  createKrayon,
  createScribbler,
  toSpans,
  type Krayon,
  type KrayonOptions,
  type Scribbler,
  type Span,
} from '@treeport/writer';
import * as z from 'zod/mini';

/** The options of `captureWriter`. */
export interface CaptureWriterOptions extends Pick<KrayonOptions, 'theme' | 'markup'> {
  /** The width that rules fill. Default 80. */
  columns?: number | undefined;
}

/** Two writers, and what they have written. A scribbler's text counts once it is flushed. */
export interface CapturedWriter {
  readonly krayon: Krayon;
  readonly scribbler: Scribbler;
  /** All that was written, plain. */
  readonly text: () => string;
  /** The same as runs that look alike. A colour that is the terminal's own is left out. */
  readonly spans: () => Span[];
}

// `createKrayon` checks the theme and the delimiters.
const validateOptions = validator(() =>
  field.options({ theme: z.unknown(), markup: z.unknown(), columns: field.count(1) }),
);

/**
 * Makes writers that keep their output for a test to read. They print nothing, and no environment
 * variable changes them.
 *
 * @example
 * const { krayon, spans } = captureWriter();
 * krayon.red().text('late');
 * spans(); // [{ text: 'late', fore: 'red' }]
 */
export function captureWriter(options: CaptureWriterOptions = {}): CapturedWriter {
  validateOptions('captureWriter', options);
  const { columns, ...style } = options;
  let output = '';
  const sink = { columns, write: (text: string) => (output += text) };
  const krayon = createKrayon({ ...style, sink, colour: true, env: {} });
  const spans = () => toSpans(output);
  return {
    krayon,
    scribbler: createScribbler({ krayon }),
    text: () => spans().reduce((all, { text }) => all + text, ''),
    spans,
  };
}
