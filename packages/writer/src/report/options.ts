// The options that headers and summaries share. Each is a value, or a function of the callback
// context.
import type { MirrorContext } from '@treeport/mirror';
import type { TraverseContext } from '@treeport/tree';
import { isObject } from '../common/errors.ts';
import { checkPairs, isIterable, type Pair, type Pairs } from '../common/pairs.ts';
import { customOption, parseOptions } from '../common/validation.ts';
import { createScribbler, type Scribbler } from '../writers/scribbler.ts';

/**
 * An option's value, or a function that computes it for each report. Undefined selects the default.
 */
export type ValueOrFunction<Value, Args extends unknown[]> =
  Value | ((...args: Args) => Value | undefined);

/** The values of the options for one header or summary. */
interface ResolvedOptions {
  scribbler: Scribbler;
  message?: string;
  crumb?: string;
  properties: Pair[];
  rule?: string;
}

const isString = (value: unknown) => typeof value === 'string';
const isScribbler = (value: unknown) => isObject(value) && typeof value.flush === 'function';

/** For each option, a description of its valid values and the predicate that checks them. */
const OPTION_TYPES = {
  scribbler: ['a scribbler', isScribbler],
  message: ['a string', isString],
  crumb: ['a string', isString],
  properties: ['an array of pairs or a line', isIterable],
  rule: ['a string', isString],
} as const;

type OptionName = keyof typeof OPTION_TYPES;
type ValidatedOptions = Partial<Omit<ResolvedOptions, 'properties'> & { properties: Pairs }>;

function schemasFor(
  names: readonly OptionName[],
  { allowsFunctions }: { allowsFunctions: boolean },
) {
  const entries = names.map((name) => {
    const [allowed, accepts] = OPTION_TYPES[name];
    const schema = allowsFunctions
      ? customOption(
          `${allowed}, or a function`,
          (value) => typeof value === 'function' || accepts(value),
        )
      : customOption(allowed, accepts);
    return [name, schema] as const;
  });
  return Object.fromEntries(entries);
}

/**
 * Validates the options of the function named `caller`, and returns a resolver. The resolver calls
 * each option that is a function, and validates the results. Call it before writing anything, so
 * that an option that throws leaves no partial report.
 */
export function createOptionResolver(
  caller: string,
  names: readonly OptionName[],
  options: object,
) {
  const entries = Object.entries(
    parseOptions(caller, options, schemasFor(names, { allowsFunctions: true })),
  );
  const valueSchemas = schemasFor(names, { allowsFunctions: false });
  let defaultScribbler: Scribbler | undefined;

  return (...args: unknown[]): ResolvedOptions => {
    const resolved = entries.map(([name, value]) => {
      const call = value as (...args: unknown[]) => unknown;
      return [name, typeof value === 'function' ? call(...args) : value] as const;
    });
    const validated: ValidatedOptions = parseOptions(
      caller,
      Object.fromEntries(resolved),
      valueSchemas,
    );
    return {
      ...validated,
      scribbler: validated.scribbler ?? (defaultScribbler ??= createScribbler()),
      properties: checkPairs(validated.properties ?? []),
    };
  };
}

/** The name of any field of a traverse's or a mirror's context. */
export type ContextField = keyof MirrorContext<object, unknown>;

/**
 * The callback context of the traverse or mirror that a report is passed to. It has three type
 * parameters because TypeScript fails to infer a whole context if the run omits `exchange` or
 * `params`.
 */
export type ReportContext<Exchange, Params, Fields extends ContextField> = TraverseContext<
  Exchange,
  Params
> &
  Pick<MirrorContext<Exchange, Params>, Fields>;
