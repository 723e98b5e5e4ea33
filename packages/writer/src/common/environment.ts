import { findColour, type Colour } from './colours.ts';
import { isObject } from './errors.ts';
import { customOption } from './validation.ts';

/** Environment variables, as in `process.env`. */
export type Environment = Readonly<Record<string, string | undefined>>;

/** The colours that `reset` goes back to. One that is undefined is the terminal's own. */
export interface DefaultColours {
  fore: Colour | undefined;
  back: Colour | undefined;
}

/** The process, where there is one. Browsers have none, and bundlers' stand-ins are partial. */
export const hostProcess = (): Partial<NodeJS.Process> | undefined => globalThis.process;

export const hostEnvironment = (): Environment => hostProcess()?.env ?? {};

export const envOption = () => customOption<Environment>('an object of variables', isObject);

/** The variable's value, or `fallback` when it is unset or blank. */
export function getEnvironmentVariable(name: string, fallback: string, env?: Environment): string;
export function getEnvironmentVariable(
  name: string,
  fallback?: string,
  env?: Environment,
): string | undefined;
export function getEnvironmentVariable(name: string, fallback?: string, env = hostEnvironment()) {
  const value = env[name];
  return typeof value === 'string' && value.trim() !== '' ? value : fallback;
}

/** Whether `KRAYOLA_LIGHT_TERMINAL` is set to anything but blanks. */
export function isLightTerminal(env?: Environment): boolean {
  return getEnvironmentVariable('KRAYOLA_LIGHT_TERMINAL', '', env) !== '';
}

/**
 * The colours named by `KRAYOLA_FORE` and `KRAYOLA_BACK`. A value that is no colour counts as unset,
 * since a slip in a shell profile should not stop every program that prints.
 */
export function getDefaultColours(env?: Environment): DefaultColours {
  return {
    fore: findColour(getEnvironmentVariable('KRAYOLA_FORE', '', env)),
    back: findColour(getEnvironmentVariable('KRAYOLA_BACK', '', env)),
  };
}
