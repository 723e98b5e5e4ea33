import type { WriterMethods } from '../api/writer.ts';
import { envOption, getEnvironmentVariable, type Environment } from '../common/environment.ts';
import { booleanOption, customOption, parseOptions } from '../common/validation.ts';
import { createSnippets, type Snippets } from '../markup/snippets.ts';
import type { Span } from '../terminal/sgr.ts';
import { createWriter } from './create-writer.ts';
import { createKrayon, type Krayon } from './krayon.ts';
import { outputConfigs, plainText, writeSpans } from './output-config.ts';

/** The options of `createScribbler`. */
export interface ScribblerOptions {
  /** Lends its sink, theme, delimiters and default colours. Default: a new one. */
  krayon?: Krayon | undefined;
  /** Never write: `flush` only empties the buffer. */
  silent?: boolean | undefined;
  /** Be silent unless the environment variable `EliziumTest` is set. */
  test?: boolean | undefined;
  /** Default: the krayon's. */
  env?: Environment | undefined;
}

/** A writer that holds its output back until `flush`. */
export interface Scribbler extends WriterMethods<Scribbler>, Snippets {
  /** Sends all that is pending in one write. If the sink throws, it stays pending. */
  flush(): void;
  /** The pending text, without colour. */
  contents(): string;
}

/**
 * Makes a writer that buffers.
 *
 * @example
 * createScribbler().line('Rename', [pair('from', 'a.txt'), pair('to', 'b.txt', true)]).flush();
 */
export function createScribbler(options: ScribblerOptions = {}): Scribbler {
  const { krayon, silent, test, env } = parseOptions('createScribbler', options, {
    krayon: customOption<Krayon>('the result of createKrayon', (value) =>
      outputConfigs.has(value as object),
    ),
    silent: booleanOption(),
    test: booleanOption(),
    env: envOption(),
  });
  const device = outputConfigs.get(krayon ?? createKrayon({ env }))!;
  const muted = silent || (test && !getEnvironmentVariable('EliziumTest', '', env ?? device.env));
  let pending: Span[][] = [];

  return createWriter<Scribbler>(
    device,
    { defaults: {}, emit: (spans) => pending.push(spans) },
    {
      ...createSnippets(device.markup),
      contents: () => plainText(pending.flat()),
      flush() {
        // Taken out first, so that a sink which itself writes here neither repeats nor loses text.
        const batch = pending;
        pending = [];
        try {
          if (!muted) writeSpans(device, batch.flat());
        } catch (error) {
          pending = [...batch, ...pending];
          throw error;
        }
      },
    },
  );
}
