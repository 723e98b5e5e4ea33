// The krayon: the unbuffered writer. It also owns the output configuration that scribblers use.
import * as z from 'zod/mini';
import type { WriterMethods } from '../api/writer.ts';
import type { Colour } from '../common/colours.ts';
import {
  envOption,
  getDefaultColours,
  hostEnvironment,
  type Environment,
} from '../common/environment.ts';
import { isObject } from '../common/errors.ts';
import { booleanOption, customOption, parseOptions } from '../common/validation.ts';
import { parseMarkup } from '../markup/parse.ts';
import { defaultDelimiters, markupOption, type MarkupDelimiters } from '../markup/scanner.ts';
import { defaultSink, supportsColour, type Sink } from '../terminal/sink.ts';
import { parseTheme } from '../theme/parse.ts';
import { getTheme, requireTheme } from '../theme/registry.ts';
import type { Theme, ThemeInput } from '../theme/theme.ts';
import { createWriter } from './create-writer.ts';
import { outputConfigs, writeSpans, type OutputConfig } from './output-config.ts';

/** The options of `createKrayon`. */
export interface KrayonOptions {
  /**
   * A theme, the name of one in `themes`, or `'default'`.
   * @defaultValue the theme that `getTheme` finds in `env`
   */
  theme?: ThemeInput | string | undefined;
  /**
   * The output stream.
   * @defaultValue standard output, or the console if there is none
   */
  sink?: Sink | undefined;
  /**
   * Whether to emit colours and styles.
   * @defaultValue whether the sink is a terminal, subject to `NO_COLOR`, `FORCE_COLOR` and
   * `TERM=dumb`
   */
  colour?: boolean | undefined;
  /**
   * The delimiters of the method calls in a structured string, the input of `scribble`.
   * @defaultValue `{ open: 'µ«', close: '»' }`
   */
  markup?: MarkupDelimiters | undefined;
  /**
   * The environment variables to read.
   * @defaultValue `process.env`
   */
  env?: Environment | undefined;
}

/** An unbuffered writer: every call goes to its sink at once. */
export interface Krayon extends WriterMethods<Krayon> {
  /** Returns the default foreground, or undefined for the terminal's own. */
  getDefaultFore(): Colour | undefined;
  /** Returns the default background, or undefined for the terminal's own. */
  getDefaultBack(): Colour | undefined;
  /**
   * Strips the calls from a structured string, and returns its plain text. Throws `INVALID_MARKUP`.
   */
  native(structured: string): string;
}

const isSink = (value: unknown) => isObject(value) && typeof value.write === 'function';

function resolveTheme(theme: unknown, env: Environment): Theme {
  if (theme === undefined) return getTheme(undefined, { env });
  return typeof theme === 'string' ? requireTheme(theme, env) : parseTheme(theme);
}

function resolveOptions(options: KrayonOptions): OutputConfig {
  const {
    theme,
    sink = defaultSink(),
    env = hostEnvironment(),
    colour = supportsColour(sink, env),
    markup = defaultDelimiters,
  } = parseOptions('createKrayon', options, {
    theme: z.optional(z.unknown()),
    sink: customOption<Sink>('an object with a write method', isSink),
    colour: booleanOption(),
    markup: markupOption(),
    env: envOption(),
  });
  const defaults = getDefaultColours(env);
  return { theme: resolveTheme(theme, env), sink, colour, markup, env, defaults };
}

/**
 * Creates an unbuffered writer.
 *
 * @throws `INVALID_OPTIONS` for an invalid option, `UNKNOWN_THEME` for an unknown theme name, and
 * `INVALID_THEME` for an invalid theme.
 * @example
 * createKrayon().text('Copied ').green().text(12).reset().textLn(' files');
 */
export function createKrayon(options: KrayonOptions = {}): Krayon {
  const config = resolveOptions(options);
  const { defaults, markup } = config;
  const krayon = createWriter<Krayon>(
    config,
    { defaults, emit: (spans) => writeSpans(config, spans) },
    {
      getDefaultFore: () => defaults.fore,
      getDefaultBack: () => defaults.back,
      native: (structured) =>
        parseMarkup(String(structured), markup)
          .filter((part) => typeof part === 'string')
          .join(''),
    },
  );
  outputConfigs.set(krayon, config);
  return krayon;
}
