import * as z from 'zod/mini';
import { isObject, quote, WriterError } from './errors.ts';

/** Finishes the sentence that an option's name starts. */
export const mustBe =
  (allowed: string) =>
  ({ input }: { input?: unknown }): string =>
    input === undefined
      ? `is missing: it must be ${allowed}`
      : `must be ${allowed}, not ${quote(input)}`;

/** An option that is passed on as it is, once `accepts` has seen it. */
export const customOption = <T>(allowed: string, accepts: (value: unknown) => boolean) =>
  z.optional(z.custom<T>(accepts, { error: mustBe(allowed) }));

export const booleanOption = () => z.optional(z.boolean({ error: mustBe('true or false') }));

/** An object with no key but those of `shape`. `noun` is what its keys are called. */
export const strictObject = <Shape extends z.core.$ZodLooseShape>(noun: string, shape: Shape) =>
  z.strictObject(shape, {
    error: (issue) =>
      issue.code === 'unrecognized_keys'
        ? `has no ${noun} ${issue.keys.map(quote).join(' or ')}. ` +
          `Its ${noun}s are ${Object.keys(shape).join(', ')}`
        : mustBe(`an object of ${noun}s`)(issue),
  });

/** One sentence on what `subject` got wrong. A misspelt key goes first: it explains a missing one. */
export function describeIssues(subject: string, issues: readonly z.core.$ZodIssue[]): string {
  const { path, message } = issues.find(({ code }) => code === 'unrecognized_keys') ?? issues[0]!;
  const names = path.filter((step) => typeof step === 'string');
  return names.length > 0 ? `${subject}: ${names.join('.')} ${message}.` : `${subject} ${message}.`;
}

/** Validates the options of the function named `owner`. */
export function parseOptions<Shape extends z.core.$ZodLooseShape>(
  owner: string,
  options: unknown,
  shape: Shape,
) {
  if (!isObject(options)) {
    throw new WriterError('INVALID_OPTIONS', `${owner} takes an object, not ${quote(options)}.`);
  }
  const result = z.safeParse(strictObject('option', shape), options);
  if (result.success) return result.data;
  throw new WriterError('INVALID_OPTIONS', describeIssues(owner, result.error.issues));
}
