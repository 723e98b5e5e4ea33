// The output configuration that a krayon (an unbuffered writer) shares with the scribblers
// (buffered writers) that flush through it.
import type { DefaultColours, Environment } from '../common/environment.ts';
import type { MarkupDelimiters } from '../markup/scanner.ts';
import { renderSpan, type Span } from '../terminal/sgr.ts';
import type { Sink } from '../terminal/sink.ts';
import type { Theme } from '../theme/theme.ts';

/** A krayon's options, validated and with defaults applied. */
export interface OutputConfig {
  readonly theme: Theme;
  readonly sink: Sink;
  /** Whether to emit escape sequences. */
  readonly colour: boolean;
  readonly markup: MarkupDelimiters;
  readonly env: Environment;
  /** Mutable, but only through the krayon. A scribbler's own defaults are layered over these. */
  readonly defaults: DefaultColours;
}

const globals = globalThis as Record<symbol, WeakMap<object, OutputConfig> | undefined>;

/**
 * The configuration of each krayon, kept off the object so that it is not public. The map is
 * global, so that the ESM and CommonJS builds accept each other's krayons. Released builds read
 * this key, so it must not change.
 */
export const outputConfigs = (globals[Symbol.for('treeport.devices')] ??= new WeakMap());

/** Joins the text of spans, without their styles. */
export const plainText = (spans: readonly Span[]): string => spans.map(({ text }) => text).join('');

/** Sends spans to the sink in one write. Empty output causes no write. */
export function writeSpans({ sink, colour }: OutputConfig, spans: readonly Span[]): void {
  const output = colour ? spans.map(renderSpan).join('') : plainText(spans);
  if (output !== '') sink.write(output);
}
