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
import { flag, option, readOptions } from '../common/validation.ts';
import { parseMarkup } from '../markup/parse.ts';
import { defaultMarkup, markupOption, type Markup } from '../markup/scanner.ts';
import { defaultSink, wantsColour, type Sink } from '../terminal/sink.ts';
import { parseTheme } from '../theme/parse.ts';
import { getTheme, requireTheme } from '../theme/registry.ts';
import type { Theme, ThemeInput } from '../theme/theme.ts';
import { createWriter } from './create-writer.ts';
import { devices, send, type Device } from './output-config.ts';

/** The options of `createKrayon`. */
export interface KrayonOptions {
  /** A theme, or the name of one in `themes`. Default: what `getTheme` finds in `env`. */
  theme?: ThemeInput | string | undefined;
  /** Default: standard output, or the console where there is none. */
  sink?: Sink | undefined;
  /** Default: whether the sink is a terminal, obeying `NO_COLOR`, `FORCE_COLOR` and `TERM=dumb`. */
  colour?: boolean | undefined;
  /** The delimiters of calls in structured strings. Default: `µ«` and `»`. */
  markup?: Markup | undefined;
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

function settle(options: KrayonOptions): Device {
  const {
    theme,
    sink = defaultSink(),
    env = hostEnvironment(),
    colour = wantsColour(sink, env),
    markup = defaultMarkup,
  } = readOptions('createKrayon', options, {
    theme: z.optional(z.unknown()),
    sink: option<Sink>('an object with a write method', isSink),
    colour: flag(),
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
    { defaults, emit: (spans) => send(device, spans) },
    {
      getDefaultFore: () => defaults.fore,
      getDefaultBack: () => defaults.back,
      native: (structured) =>
        parseMarkup(String(structured), markup)
          .filter((part) => typeof part === 'string')
          .join(''),
    },
  );
  devices.set(krayon, device);
  return krayon;
}
