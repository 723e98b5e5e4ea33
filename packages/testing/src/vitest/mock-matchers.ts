import { field, OPERATIONS, validator, type Operation } from '@treeport/fs';
import { describeCall, listing } from '../format.ts';
import type { ArgumentsOf, MockControls, RecordedCall } from '../mock/types.ts';
import { to, type State, type Verdict } from './matcher-result.ts';
import * as z from 'zod/mini';

export interface InvokedOptions<Name extends Operation = Operation> {
  /** At least this many calls; default 1. 0 means none at all. */
  times?: number | undefined;
  /** No more than `times` either. */
  exactly?: boolean | undefined;
  /** Counts only the calls whose arguments pass. */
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

export function toHaveInvoked(
  this: State,
  fs: MockControls,
  operation: Operation,
  options: InvokedOptions = {},
): Verdict {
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
      const claim =
        `expected ${operation} ${to(this)} be called ${exactly ? 'exactly' : 'at least'} ` +
        `${timesInWords(times)}${when ? ' with matching arguments' : ''}`;
      const shown = calls.length > 0 ? calls : fs.calls();
      return `${claim}, but that happened ${timesInWords(count)}\n${describeCalls(shown)}`;
    },
  };
}

export function toHaveInvokedVerifiable(this: State, fs: MockControls): Verdict {
  validateMock('toHaveInvokedVerifiable', fs, 'the value');
  const verdict = (pass: boolean, fault: string) => ({
    pass,
    message: () => `${fault}\n${describeCalls(fs.calls())}`,
  });
  try {
    fs.verify();
    return verdict(true, 'expected a verifiable mock to be left uncalled, but none is');
  } catch (error) {
    return verdict(false, (error as Error).message);
  }
}

const timesInWords = (count: number) => (count === 1 ? 'once' : `${count} times`);

function describeCalls(calls: RecordedCall[]): string {
  const lines = calls.map(
    ({ operation, args, sync }) => (sync ? 'sync.' : '') + describeCall(operation, args),
  );
  return listing(lines.length > 0 ? 'Calls:' : 'No call was made.', lines);
}
