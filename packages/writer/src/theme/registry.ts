import {
  envOption,
  getEnvironmentVariable,
  isLightTerminal,
  type Environment,
} from '../common/environment.ts';
import { isObject, quote, WriterError } from '../common/errors.ts';
import { isIterable } from '../common/pairs.ts';
import { customOption, parseOptions } from '../common/validation.ts';
import { darkTheme, lightTheme, namedThemes } from './built-in.ts';
import { parseTheme } from './parse.ts';
import type { Theme, ThemeInput } from './theme.ts';

/** The themes that can be asked for by name. Add your own with `themes.set(name, theme)`. */
export const themes = new Map<string, Theme>(Object.entries(namedThemes));

type Registry = ReadonlyMap<string, ThemeInput> | Readonly<Record<string, ThemeInput>>;

/** The options of `getTheme`. */
export interface GetThemeOptions {
  /** Default: the process's. */
  env?: Environment | undefined;
  /** Themes by name, to search instead of the shared `themes`. */
  themes?: Registry | undefined;
}

const defaultTheme = (env?: Environment) => (isLightTerminal(env) ? lightTheme : darkTheme);

function findTheme(name: string, registry: Registry): Theme | undefined {
  const entries = isIterable(registry) ? [...registry] : Object.entries(registry);
  const wanted = name.trim().toUpperCase();
  const found = entries.findLast(([known]) => known.toUpperCase() === wanted);
  return found && parseTheme(found[1]);
}

/**
 * The theme of that name in any letter case or, given no name, the one that `KRAYOLA_THEME_NAME`
 * names. Where there is none, the default theme: the light one on a light terminal.
 */
export function getTheme(name?: string, options: GetThemeOptions = {}): Theme {
  if (name !== undefined && typeof name !== 'string') {
    throw new WriterError('INVALID_OPTIONS', `getTheme takes a name first, not ${quote(name)}.`);
  }
  const { env, themes: registry = themes } = parseOptions('getTheme', options, {
    env: envOption(),
    themes: customOption<Registry>('a Map or an object of themes', isObject),
  });
  const wanted = name || getEnvironmentVariable('KRAYOLA_THEME_NAME', '', env);
  return findTheme(wanted, registry) ?? defaultTheme(env);
}

/** As `getTheme`, but a name that is neither registered nor `default` is an error. */
export function requireTheme(name: string, env?: Environment): Theme {
  const found = findTheme(name, themes);
  if (found) return found;
  if (name.trim().toLowerCase() === 'default') return defaultTheme(env);
  const known = ['default', ...themes.keys()].join(', ');
  throw new WriterError('UNKNOWN_THEME', `Unknown theme ${quote(name)}. Use ${known}.`);
}
