import type { MirrorContext } from '@treeport/mirror';
import type { TraverseContext } from '@treeport/tree';
import { isObject } from '../common/errors.ts';
import { checkPairs, isIterable, type Pair, type Pairs } from '../common/pairs.ts';
import { customOption, parseOptions } from '../common/validation.ts';
import { createScribbler, type Scribbler } from '../writers/scribbler.ts';

/** An option's value, or a function that gives it anew each time. Undefined means the default. */
export type ValueOrFunction<Value, Args extends unknown[]> =
  Value | ((...args: Args) => Value | undefined);

/** What the options have come to for one header or summary. */
interface Settings {
  scribbler: Scribbler;
  message?: string;
  crumb?: string;
  properties: Pair[];
  rule?: string;
}

const isString = (value: unknown) => typeof value === 'string';
const isScribbler = (value: unknown) => isObject(value) && typeof value.flush === 'function';

const kinds = {
  scribbler: ['a scribbler', isScribbler],
  message: ['a string', isString],
  crumb: ['a string', isString],
  properties: ['an array of pairs or a line', isIterable],
  rule: ['a string', isString],
} as const;

type Name = keyof typeof kinds;
type Given = Partial<Omit<Settings, 'properties'> & { properties: Pairs }>;

function shapeOf(names: readonly Name[], { functions }: { functions: boolean }) {
  const entries = names.map((name) => {
    const [allowed, accepts] = kinds[name];
    const schema = functions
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
 * Validates the options of `owner` now, and returns what settles them for each call. Settling comes
 * before any writing, so an option that throws leaves no half of a report behind.
 */
export function createOptionResolver(owner: string, names: readonly Name[], options: object) {
  const given = Object.entries(parseOptions(owner, options, shapeOf(names, { functions: true })));
  const values = shapeOf(names, { functions: false });
  let fallback: Scribbler | undefined;

  return (...args: unknown[]): Settings => {
    const current = given.map(([name, value]) => {
      const call = value as (...args: unknown[]) => unknown;
      return [name, typeof value === 'function' ? call(...args) : value] as const;
    });
    const settled: Given = parseOptions(owner, Object.fromEntries(current), values);
    return {
      ...settled,
      scribbler: settled.scribbler ?? (fallback ??= createScribbler()),
      properties: checkPairs(settled.properties ?? []),
    };
  };
}

/** The name of any field of a traverse's or a mirror's context. */
export type ContextField = keyof MirrorContext<object, unknown>;

/**
 * The context of whichever run a report is given to. It is inferred in three parts because
 * TypeScript gives up on a whole context as soon as the run leaves out `exchange` or `params`.
 */
export type ReportContext<Exchange, Params, Fields extends ContextField> = TraverseContext<
  Exchange,
  Params
> &
  Pick<MirrorContext<Exchange, Params>, Fields>;
