// `mockFs`: a wrapper that records every call to a file system, and lets a test replace some.
//
// Each call, sync or async, is recorded first. It is then checked against the path faults (`fail`,
// in path-fault.ts). If none throws, the newest matching mock handles it (`mock`, in mock.ts). With
// no match it goes to the base, or throws in strict mode.
import {
  field,
  FileSystemError,
  OPERATIONS,
  pathArgument,
  runAsync,
  runSync,
  TreeportError,
  validateFileSystem,
  validator,
  type FileSystem,
  type Operation,
  type Task,
} from '@treeport/fs';
import { Mock, type UntypedMethod } from './mock.ts';
import { PathFault } from './path-fault.ts';
import type { MockControls, MockFileSystem, MockFsOptions, RecordedCall } from './types.ts';

const validateOptions = validator(() => field.options({ strict: field.flag() }));
const validateOperation = validator(() => field.oneOf(...OPERATIONS));
const validateAccess = validator(() => field.oneOf('read', 'write'));
const validateNonEmptyString = validator(() =>
  field.accepting((text) => typeof text === 'string' && text, 'a string'),
);

/** A `RecordedCall` whose `mocked` flag is set as the call proceeds. */
interface MutableCall {
  readonly operation: Operation;
  readonly args: unknown[];
  readonly sync: boolean;
  mocked: boolean;
}

/**
 * Wraps a file system so that a test can inspect every call, sync or async, and replace some. The
 * wrapper has the same operations as `base`. Calls on an open file are neither recorded nor mocked.
 *
 * @throws `INVALID_OPTIONS` if `base` is not a `FileSystem`, or an option is invalid.
 * @example
 * const fs = mockFs(memoryFs({ 'a.txt': 'a' }));
 * fs.mock('rename', { when: (from, to) => to.endsWith('b.txt'), throws: 'ENOSPC' });
 */
export function mockFs<Base extends FileSystem>(
  base: Base,
  options: MockFsOptions = {},
): MockFileSystem<Base> {
  validateFileSystem('mockFs', base, 'the first argument');
  validateOptions('mockFs', options);
  const { strict } = options;
  let mocks: Mock[] = [];
  let faults: PathFault[] = [];
  let calls: RecordedCall[] = [];

  function dispatch(operation: Operation, original: UntypedMethod, args: unknown[], sync: boolean) {
    const call = { operation, args, sync, mocked: false };
    calls.push(call as RecordedCall);
    if (faults.length === 0) return runMockOrBase(call, original);
    const checking = checkFaults(call);
    if (!sync) return runAsync(checking).then(() => runMockOrBase(call, original));
    runSync(checking);
    return runMockOrBase(call, original);
  }

  function* checkFaults(call: MutableCall): Task {
    // The flag stays set only if a fault throws.
    call.mocked = true;
    for (const fault of faults) yield* fault.throwIfMatches(call.operation, call.args);
    call.mocked = false;
  }

  function runMockOrBase(call: MutableCall, original: UntypedMethod) {
    const { operation, args, sync } = call;
    const mock = mocks.findLast((each) => each.claim(operation, args));
    if (mock) {
      call.mocked = true;
      return (sync ? runSync : runAsync)(mock.run(original, args));
    }
    if (!strict) return original(...args);
    const reason = 'no mock matches this call to a strict mockFs';
    throw new FileSystemError('UNMOCKED_CALL', operation, pathArgument(operation, args), {
      reason,
    });
  }

  /** Wraps each operation that `target` has: either the base or its `sync` object. */
  function intercept(target: object, sync: boolean): Partial<Record<Operation, UntypedMethod>> {
    const originals = target as Partial<Record<Operation, UntypedMethod>>;
    const methods: typeof originals = {};
    for (const operation of OPERATIONS.filter((name) => originals[name])) {
      const original: UntypedMethod = (...args) => originals[operation]!(...args);
      methods[operation] = sync
        ? (...args) => dispatch(operation, original, args, true)
        : async (...args) => await dispatch(operation, original, args, false);
    }
    return methods;
  }

  const controls: MockControls = {
    mock(operation, mockOptions = {}) {
      validateOperation('mock', operation, 'the operation');
      if (!base[operation] && !base.sync?.[operation]) {
        const message = `mock: the base has no ${operation}, so nothing could call this mock`;
        throw new TreeportError('INVALID_OPTIONS', message);
      }
      const mock = new Mock(operation, mockOptions);
      mocks.push(mock);
      const remove = () => void (mocks = mocks.filter((each) => each !== mock));
      return { remove, [Symbol.dispose]: remove };
    },

    fail(access, path, code = 'EIO') {
      validateAccess('fail', access, 'the first argument');
      validateNonEmptyString('fail', path, 'the path');
      validateNonEmptyString('fail', code, 'the code');
      const fault = new PathFault(base, access, path, code);
      faults.push(fault);
      const remove = () => void (faults = faults.filter((each) => each !== fault));
      return { remove, [Symbol.dispose]: remove };
    },

    calls<Name extends Operation>(operation?: Name) {
      if (operation !== undefined) validateOperation('calls', operation, 'the operation');
      const matching = calls.filter((call) => !operation || call.operation === operation);
      return matching as RecordedCall<Name>[];
    },

    verify() {
      const lines = mocks.filter((mock) => mock.isUnverified).map((mock) => `  ${String(mock)}`);
      if (lines.length === 0) return;
      const message = ['These verifiable mocks were never called:', ...lines].join('\n');
      throw new TreeportError('UNVERIFIED_MOCKS', message);
    },

    reset() {
      mocks = [];
      faults = [];
      calls = [];
    },
  };

  return {
    ...intercept(base, false),
    ...(base.sync && { sync: intercept(base.sync, true) }),
    ...(base.traits && { traits: base.traits }),
    ...controls,
  } as MockFileSystem<Base>;
}
