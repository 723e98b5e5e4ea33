// The registry of named themes, and the lookup that falls back to the default theme.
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

/**
 * The registry of named themes, which `getTheme` and `createKrayon` search. It starts with
 * `EMERGENCY-THEME`, `ROUND-THEME`, `SQUARE-THEME` and `ANGULAR-THEME`. Both functions ignore the
 * case of a name, but `themes.get` does not.
 *
 * @example
 * themes.set('mine', parseTheme({ ...getTheme(), open: '(', close: ')' }));
 */
export const themes = new Map<string, Theme>(Object.entries(namedThemes));

type Registry = ReadonlyMap<string, ThemeInput> | Readonly<Record<string, ThemeInput>>;

/** The options of `getTheme`. */
interface GetThemeOptions {
  /**
   * The environment variables to read.
   * @defaultValue `process.env`
   */
  env?: Environment | undefined;
  /**
   * The themes to search, by name.
   * @defaultValue the shared `themes` registry
   */
  themes?: Registry | undefined;
}

const defaultTheme = (env?: Environment) => (isLightTerminal(env) ? lightTheme : darkTheme);

/**
 * Finds a theme case-insensitively, and validates it, since users can add anything to a registry.
 */
function findTheme(name: string, registry: Registry): Theme | undefined {
  const entries = isIterable(registry) ? [...registry] : Object.entries(registry);
  const wanted = name.trim().toUpperCase();
  const found = entries.findLast(([known]) => known.toUpperCase() === wanted);
  return found && parseTheme(found[1]);
}

/**
 * Looks up a theme by its case-insensitive name, which defaults to `KRAYOLA_THEME_NAME`. If there
 * is no such theme, returns the default theme: the light one on a light terminal, and otherwise the
 * dark one.
 *
 * @throws `INVALID_OPTIONS` for invalid arguments, and `INVALID_THEME` if the registered theme is
 * invalid.
 * @example
 * const krayon = createKrayon({ theme: getTheme('round-theme') });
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

/**
 * Like `getTheme`, but throws `UNKNOWN_THEME` for a name that is neither registered nor `default`.
 */
export function requireTheme(name: string, env?: Environment): Theme {
  const found = findTheme(name, themes);
  if (found) return found;
  if (name.trim().toLowerCase() === 'default') return defaultTheme(env);
  const known = ['default', ...themes.keys()].join(', ');
  throw new WriterError('UNKNOWN_THEME', `Unknown theme ${quote(name)}. Use ${known}.`);
}
