// Validates options and themes with zod, and words the errors. The writer does not depend on the fs
// package, so it cannot share the validators there.
import * as z from 'zod/mini';
import { isObject, quote, WriterError } from './errors.ts';

/** Creates a zod error message that follows the option's name: `must be a string, not 1`. */
export const mustBe =
  (allowed: string) =>
  ({ input }: { input?: unknown }): string =>
    input === undefined
      ? `is missing: it must be ${allowed}`
      : `must be ${allowed}, not ${quote(input)}`;

/** The schema of an option that is checked by a predicate. `allowed` describes the valid values. */
export const customOption = <T>(allowed: string, accepts: (value: unknown) => boolean) =>
  z.optional(z.custom<T>(accepts, { error: mustBe(allowed) }));

/** The schema of a boolean option. */
export const booleanOption = () => z.optional(z.boolean({ error: mustBe('true or false') }));

/**
 * The schema of an object without unknown keys. Messages call its keys by `noun`, such as "option".
 */
export const strictObject = <Shape extends z.core.$ZodLooseShape>(noun: string, shape: Shape) =>
  z.strictObject(shape, {
    error: (issue) =>
      issue.code === 'unrecognized_keys'
        ? `has no ${noun} ${issue.keys.map(quote).join(' or ')}. ` +
          `Its ${noun}s are ${Object.keys(shape).join(', ')}`
        : mustBe(`an object of ${noun}s`)(issue),
  });

/**
 * Describes one issue in a sentence. An unknown key takes priority, since a typo explains a missing
 * key.
 */
export function describeIssues(subject: string, issues: readonly z.core.$ZodIssue[]): string {
  const { path, message } = issues.find(({ code }) => code === 'unrecognized_keys') ?? issues[0]!;
  const names = path.filter((step) => typeof step === 'string');
  return names.length > 0 ? `${subject}: ${names.join('.')} ${message}.` : `${subject} ${message}.`;
}

/**
 * Validates the options of the function named `caller`, and returns them. Throws `INVALID_OPTIONS`.
 */
export function parseOptions<Shape extends z.core.$ZodLooseShape>(
  caller: string,
  options: unknown,
  shape: Shape,
) {
  if (!isObject(options)) {
    throw new WriterError('INVALID_OPTIONS', `${caller} takes an object, not ${quote(options)}.`);
  }
  const result = z.safeParse(strictObject('option', shape), options);
  if (result.success) return result.data;
  throw new WriterError('INVALID_OPTIONS', describeIssues(caller, result.error.issues));
}
