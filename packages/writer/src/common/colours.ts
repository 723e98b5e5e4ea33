import { quote, WriterError } from './errors.ts';

/** The console's sixteen colours, in the console's order. */
export const colours = [
  'black',
  'darkBlue',
  'darkGreen',
  'darkCyan',
  'darkRed',
  'darkMagenta',
  'darkYellow',
  'gray',
  'darkGray',
  'blue',
  'green',
  'cyan',
  'red',
  'magenta',
  'yellow',
  'white',
] as const;

/** One of the console's sixteen colours. */
export type Colour = (typeof colours)[number];

/** A colour's name in any letter case, with `grey` for `gray` if you like. */
export type ColourName = Colour | (string & {});

export const styles = ['bold', 'italic', 'underline', 'strike'] as const;

/** A text style, which lasts until `reset`. */
export type Style = (typeof styles)[number];

const roles = ['affirm', 'key', 'message', 'meta', 'value'] as const;

/** A part of themed output that has colours of its own. */
export type Role = (typeof roles)[number];

/** The form in which names are compared. */
export const foldCase = (name: string): string => name.trim().toLowerCase().replace('grey', 'gray');

/** The name of the method that sets `colour` as the background. */
export const backgroundMethodName = (colour: Colour) =>
  `bg${colour.charAt(0).toUpperCase()}${colour.slice(1)}` as `bg${Capitalize<Colour>}`;

function find<Name extends string>(names: readonly Name[], name: unknown): Name | undefined {
  if (typeof name !== 'string') return undefined;
  const wanted = foldCase(name);
  return names.find((known) => known.toLowerCase() === wanted);
}

function unknown(noun: string, names: readonly string[], name: unknown): never {
  throw new WriterError(
    'UNKNOWN_COLOUR',
    `Unknown ${noun} ${quote(name)}. Use ${names.join(', ')}.`,
  );
}

export const findColour = (name: unknown): Colour | undefined => find(colours, name);

export const toColour = (name: unknown): Colour =>
  findColour(name) ?? unknown('colour', colours, name);

export const toRole = (name: unknown): Role =>
  find(roles, name) ?? unknown('theme colour', roles, name);
