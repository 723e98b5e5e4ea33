// Reads the environment variables that configure the writer, in Node or in a browser.
import { findColour, type Colour } from './colours.ts';
import { isObject } from './errors.ts';
import { customOption } from './validation.ts';

/** Environment variables, as in `process.env`. */
export type Environment = Readonly<Record<string, string | undefined>>;

/** The colours that `reset` returns to. Undefined means the terminal's own colour. */
export interface DefaultColours {
  /** The foreground. */
  fore: Colour | undefined;
  /** The background. */
  back: Colour | undefined;
}

/** Returns the global `process`. Browsers have none, and a bundler's polyfill may be partial. */
export const hostProcess = (): Partial<NodeJS.Process> | undefined => globalThis.process;

/** Returns `process.env`, or no variables in a browser. */
export const hostEnvironment = (): Environment => hostProcess()?.env ?? {};

/** The validation schema of an `env` option. */
export const envOption = () => customOption<Environment>('an object of variables', isObject);

/**
 * Returns a variable's value, or `fallback` if it is unset or only whitespace. `env` defaults to
 * `process.env`.
 *
 * @example
 * getEnvironmentVariable('EDITOR', 'vi', { EDITOR: ' ' }); // 'vi'
 */
export function getEnvironmentVariable(name: string, fallback: string, env?: Environment): string;
/** Without a `fallback`, returns undefined for a variable that is unset or only whitespace. */
export function getEnvironmentVariable(
  name: string,
  fallback?: string,
  env?: Environment,
): string | undefined;
export function getEnvironmentVariable(name: string, fallback?: string, env = hostEnvironment()) {
  const value = env[name];
  return typeof value === 'string' && value.trim() !== '' ? value : fallback;
}

/**
 * Whether the terminal has a light background, which the user declares by setting
 * `KRAYOLA_LIGHT_TERMINAL` to anything but whitespace. `env` defaults to `process.env`.
 *
 * @example
 * isLightTerminal({ KRAYOLA_LIGHT_TERMINAL: '1' }); // true
 */
export function isLightTerminal(env?: Environment): boolean {
  return getEnvironmentVariable('KRAYOLA_LIGHT_TERMINAL', '', env) !== '';
}

/**
 * Returns the colours named by `KRAYOLA_FORE` and `KRAYOLA_BACK`. An unknown colour counts as
 * unset, since a typo in a shell profile should not break every program that prints. `env` defaults
 * to `process.env`.
 *
 * @example
 * getDefaultColours({ KRAYOLA_FORE: 'Grey' }); // { fore: 'gray', back: undefined }
 */
export function getDefaultColours(env?: Environment): DefaultColours {
  return {
    fore: findColour(getEnvironmentVariable('KRAYOLA_FORE', '', env)),
    back: findColour(getEnvironmentVariable('KRAYOLA_BACK', '', env)),
  };
}
