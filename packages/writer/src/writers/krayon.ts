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
  /** A theme, or the name of one in `themes`. Default: what `getTheme` finds in `env`. */
  theme?: ThemeInput | string | undefined;
  /** Default: standard output, or the console where there is none. */
  sink?: Sink | undefined;
  /** Default: whether the sink is a terminal, obeying `NO_COLOR`, `FORCE_COLOR` and `TERM=dumb`. */
  colour?: boolean | undefined;
  /** The delimiters of calls in structured strings. Default: `µ«` and `»`. */
  markup?: MarkupDelimiters | undefined;
  /** Default: the process's. */
  env?: Environment | undefined;
}

/** A writer whose every call goes to its sink at once. */
export interface Krayon extends WriterMethods<Krayon> {
  /** The default foreground, or undefined for the terminal's own. */
  getDefaultFore(): Colour | undefined;
  /** The default background, or undefined for the terminal's own. */
  getDefaultBack(): Colour | undefined;
  /** The text between the calls of a structured string. Nothing is written. */
  native(structured: string): string;
}

const isSink = (value: unknown) => isObject(value) && typeof value.write === 'function';

function settleTheme(theme: unknown, env: Environment): Theme {
  if (theme === undefined) return getTheme(undefined, { env });
  return typeof theme === 'string' ? requireTheme(theme, env) : parseTheme(theme);
}

function settle(options: KrayonOptions): OutputConfig {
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
  return { theme: settleTheme(theme, env), sink, colour, markup, env, defaults };
}

/**
 * Makes a writer that writes at once.
 *
 * @example
 * createKrayon().text('Copied ').green().text(12).reset().textLn(' files');
 */
export function createKrayon(options: KrayonOptions = {}): Krayon {
  const device = settle(options);
  const { defaults, markup } = device;
  const krayon = createWriter<Krayon>(
    device,
    { defaults, emit: (spans) => writeSpans(device, spans) },
    {
      getDefaultFore: () => defaults.fore,
      getDefaultBack: () => defaults.back,
      native: (structured) =>
        parseMarkup(String(structured), markup)
          .filter((part) => typeof part === 'string')
          .join(''),
    },
  );
  outputConfigs.set(krayon, device);
  return krayon;
}
