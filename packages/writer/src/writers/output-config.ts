import type { DefaultColours, Environment } from '../common/environment.ts';
import type { MarkupDelimiters } from '../markup/scanner.ts';
import { renderSpan, type Span } from '../terminal/sgr.ts';
import type { Sink } from '../terminal/sink.ts';
import type { Theme } from '../theme/theme.ts';

/** A krayon's settled options, which the scribblers that flush to it share. */
export interface OutputConfig {
  readonly theme: Theme;
  readonly sink: Sink;
  readonly colour: boolean;
  readonly markup: MarkupDelimiters;
  readonly env: Environment;
  /** Only the krayon changes these. */
  readonly defaults: DefaultColours;
}

/** It is global, so that the ES modules and the CommonJS build accept each other's krayons. */
const home = globalThis as Record<symbol, WeakMap<object, OutputConfig> | undefined>;

/** The device behind each krayon, kept off the krayon so that it is no part of the API. */
export const outputConfigs = (home[Symbol.for('treeport.devices')] ??= new WeakMap());

export const plainText = (spans: readonly Span[]): string => spans.map(({ text }) => text).join('');

/** Sends spans to the sink in one write, or in none when they hold no text. */
export function writeSpans({ sink, colour }: OutputConfig, spans: readonly Span[]): void {
  const output = colour ? spans.map(renderSpan).join('') : plainText(spans);
  if (output !== '') sink.write(output);
}
