// The matchers for a `mockFs`: `toHaveInvoked` and `toHaveInvokedVerifiable`.
import { field, OPERATIONS, validator, type Operation } from '@treeport/fs';
import { formatCall, formatList } from '../format.ts';
import type { ArgumentsOf, MockControls, RecordedCall } from '../mock/types.ts';
import { toOrNotTo, type MatcherContext, type MatcherResult } from './matcher-result.ts';
import * as z from 'zod/mini';

/** The options of `toHaveInvoked`. */
export interface InvokedOptions<Name extends Operation = Operation> {
  /**
   * The minimum number of calls. 0 asserts that there were none.
   * @defaultValue 1
   */
  times?: number | undefined;
  /**
   * Makes `times` the maximum too.
   * @defaultValue false
   */
  exactly?: boolean | undefined;
  /** Counts only the calls for which this returns a truthy value. If left out, all calls count. */
  when?: ((...args: ArgumentsOf<Name>) => unknown) | undefined;
}

const validateMock = validator(() =>
  z.custom((value) => {
    const { calls, verify } = (value ?? {}) as Partial<MockControls>;
    return typeof calls === 'function' && typeof verify === 'function';
  }, 'the result of mockFs'),
);
const validateOperation = validator(() => field.oneOf(...OPERATIONS));
const validateOptions = validator(() =>
  field.options({ times: field.count(), exactly: field.flag(), when: field.callback() }),
);

/** A failure lists the calls to the operation, or all calls if there were none to it. */
export function toHaveInvoked(
  this: MatcherContext,
  fs: MockControls,
  operation: Operation,
  options: InvokedOptions = {},
): MatcherResult {
  validateMock('toHaveInvoked', fs, 'the value');
  validateOperation('toHaveInvoked', operation, 'the operation');
  validateOptions('toHaveInvoked', options);
  const { times = 1, when } = options;
  const exactly = options.exactly === true || times === 0;
  const calls = fs.calls(operation);
  const count = calls.filter(({ args }) => !when || when(...args)).length;
  return {
    pass: exactly ? count === times : count >= times,
    message: () => {
      const expectation =
        `expected ${operation} ${toOrNotTo(this)} be called ${exactly ? 'exactly' : 'at least'} ` +
        `${timesInWords(times)}${when ? ' with matching arguments' : ''}`;
      const shown = calls.length > 0 ? calls : fs.calls();
      return `${expectation}, but that happened ${timesInWords(count)}\n${formatCalls(shown)}`;
    },
  };
}

/** Passes if `fs.verify()` does not throw. A failure lists all calls. */
export function toHaveInvokedVerifiable(this: MatcherContext, fs: MockControls): MatcherResult {
  validateMock('toHaveInvokedVerifiable', fs, 'the value');
  const result = (pass: boolean, summary: string) => ({
    pass,
    message: () => `${summary}\n${formatCalls(fs.calls())}`,
  });
  try {
    fs.verify();
    return result(true, 'expected a verifiable mock to be left uncalled, but none is');
  } catch (error) {
    return result(false, (error as Error).message);
  }
}

const timesInWords = (count: number) => (count === 1 ? 'once' : `${count} times`);

function formatCalls(calls: RecordedCall[]): string {
  const lines = calls.map(
    ({ operation, args, sync }) => (sync ? 'sync.' : '') + formatCall(operation, args),
  );
  return formatList(lines.length > 0 ? 'Calls:' : 'No call was made.', lines);
}
