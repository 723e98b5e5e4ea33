// The names of colours, text styles and theme roles, and their case-insensitive lookup.
import { quote, WriterError } from './errors.ts';

/** The sixteen console colours, named and ordered as in .NET's `ConsoleColor`. */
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

/** One of the sixteen console colours. */
export type Colour = (typeof colours)[number];

/** A colour name as input. It is case-insensitive, and `grey` is accepted for `gray`. */
export type ColourName = Colour | (string & {});

/** The text attributes, each of which is also a method of the writers. */
export const styles = ['bold', 'italic', 'underline', 'strike'] as const;

/** A text style, which lasts until `reset`. */
export type Style = (typeof styles)[number];

const roles = ['affirm', 'key', 'message', 'meta', 'value'] as const;

/** A part of themed output for which a theme sets the colours. `meta` is the punctuation. */
export type Role = (typeof roles)[number];

/** Normalizes a name for comparison: trimmed, in lower case, and with `gray` for `grey`. */
export const foldCase = (name: string): string => name.trim().toLowerCase().replace('grey', 'gray');

/** Returns the name of the method that sets a background colour: `bgRed` for `red`. */
export const backgroundMethodName = (colour: Colour) =>
  `bg${colour.charAt(0).toUpperCase()}${colour.slice(1)}` as `bg${Capitalize<Colour>}`;

function findName<Name extends string>(names: readonly Name[], name: unknown): Name | undefined {
  if (typeof name !== 'string') return undefined;
  const wanted = foldCase(name);
  return names.find((known) => known.toLowerCase() === wanted);
}

function throwUnknown(noun: string, names: readonly string[], name: unknown): never {
  throw new WriterError(
    'UNKNOWN_COLOUR',
    `Unknown ${noun} ${quote(name)}. Use ${names.join(', ')}.`,
  );
}

/** Returns the canonical form of a colour name, or undefined if it is unknown. */
export const findColour = (name: unknown): Colour | undefined => findName(colours, name);

/** Returns the canonical form of a colour name, or throws `UNKNOWN_COLOUR`. */
export const toColour = (name: unknown): Colour =>
  findColour(name) ?? throwUnknown('colour', colours, name);

/** Returns the canonical form of a role name, or throws `UNKNOWN_COLOUR`. */
export const toRole = (name: unknown): Role =>
  findName(roles, name) ?? throwUnknown('theme colour', roles, name);
