// `captureWriter`: writers that record their output instead of printing it.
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

/** The options of {@link captureWriter}. `theme` and `markup` are passed to `createKrayon`. */
export interface CaptureWriterOptions extends Pick<KrayonOptions, 'theme' | 'markup'> {
  /**
   * The terminal width, which divider lines fill.
   * @defaultValue 80
   */
  columns?: number | undefined;
}

/** Two writers that share one output, and functions to read that output. */
export interface CapturedWriter {
  /** The unbuffered writer. */
  readonly krayon: Krayon;
  /** The buffered writer. Its text is captured only once it is flushed. */
  readonly scribbler: Scribbler;
  /** Returns the output so far, without colours or styles. */
  readonly text: () => string;
  /** Returns the output as runs of equally styled text. Default colours are left out. */
  readonly spans: () => Span[];
}

// `createKrayon` validates `theme` and `markup`.
const validateOptions = validator(() =>
  field.options({ theme: z.unknown(), markup: z.unknown(), columns: field.count(1) }),
);

/**
 * Creates writers that keep their output for a test to read. They print nothing, and ignore
 * environment variables such as `NO_COLOR`.
 *
 * @throws `INVALID_OPTIONS` for an unknown or invalid option, and as `createKrayon` does for a bad
 * theme.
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
