// The scribbler: the buffered writer.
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
  /**
   * The unbuffered writer whose sink, theme, delimiters and default colours are used.
   * @defaultValue a new krayon
   */
  krayon?: Krayon | undefined;
  /**
   * Discards all output: `flush` only empties the buffer.
   * @defaultValue false
   */
  silent?: boolean | undefined;
  /**
   * Keeps a test suite quiet: acts like `silent`, unless the environment variable `EliziumTest` is
   * set and not blank. That variable is the switch for showing output during tests, and has its
   * name from Elizium.Krayola, the PowerShell module that this writer is ported from.
   * @defaultValue false
   */
  test?: boolean | undefined;
  /**
   * The environment variables to read.
   * @defaultValue those of the krayon
   */
  env?: Environment | undefined;
}

/** A buffered writer: its output appears only on `flush`. */
export interface Scribbler extends WriterMethods<Scribbler>, Snippets {
  /**
   * Sends the buffer to the sink in one write. If the sink throws, the text stays in the buffer.
   */
  flush(): void;
  /** Returns the buffered text, without colours. */
  contents(): string;
}

/**
 * Creates a buffered writer.
 *
 * @throws `INVALID_OPTIONS` for an invalid option.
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
  const config = outputConfigs.get(krayon ?? createKrayon({ env }))!;
  const isSilent =
    silent || (test && !getEnvironmentVariable('EliziumTest', '', env ?? config.env));
  let buffer: Span[][] = [];

  return createWriter<Scribbler>(
    config,
    { defaults: {}, emit: (spans) => buffer.push(spans) },
    {
      ...createSnippets(config.markup),
      contents: () => plainText(buffer.flat()),
      flush() {
        // Swap the buffer first: a sink that writes to this scribbler must not repeat or lose text.
        const batch = buffer;
        buffer = [];
        try {
          if (!isSilent) writeSpans(config, batch.flat());
        } catch (error) {
          buffer = [...batch, ...buffer];
          throw error;
        }
      },
    },
  );
}
