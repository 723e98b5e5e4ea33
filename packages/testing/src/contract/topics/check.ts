// The type of a contract check, and the assertions and sample data that the topics share.
//
// Each other file in this folder exports lists of checks, one for each topic. A check must not
// depend on another or on a test runner: it reports a failure by throwing. A new topic also needs
// an entry in `TOPICS` in ../check-file-system.ts.
import { isDeepStrictEqual } from 'node:util';
import type { FileSystem, Operation, Tree } from '@treeport/fs';
import { formatCall, formatValue } from '../../format.ts';

/** One API of the adapter, behind promises. Paths are relative to the fixture's root. */
export type AdapterUnderTest = Required<Omit<FileSystem, 'sync' | 'traits'>>;

/** One rule of the contract. It runs on a fresh file system, once for each API. */
export interface ContractCheck {
  /** Public, as part of `CheckFailure.check`. Do not reword it. */
  readonly name: string;
  /** The check is skipped unless the adapter has all these operations. */
  readonly needs?: readonly Operation[];
  /** Skips the check unless `traits.enforcesModes` is set. It is false for the superuser. */
  readonly needsEnforcedModes?: boolean;
  /** Skips the check if the volume declares that it does not store all nine permission bits. */
  readonly needsAllModeBits?: boolean;
  /** The contents of the root at the start. Empty by default. */
  readonly before?: Tree;
  /** Throws if the adapter breaks the rule. */
  readonly run: (fs: AdapterUnderTest) => Promise<unknown>;
  /** The expected contents of the root at the end. By default `before`, so nothing may change. */
  readonly after?: Tree;
}

export function assertTrue(condition: boolean, message: string): void {
  if (!condition) throw new Error(message);
}

/** Asserts deep equality. `subject` starts the message: "the size should be 9, but is 6". */
export function assertEqual(subject: string, actual: unknown, expected: unknown): void {
  const message = `${subject} should be ${formatValue(expected)}, but is ${formatValue(actual)}`;
  // Copy arrays: under Jest, those from `node:fs` come from another realm, with another prototype.
  const comparable = Array.isArray(actual) ? [...(actual as unknown[])] : actual;
  assertTrue(isDeepStrictEqual(comparable, expected), message);
}

/** Asserts only the error's `code`, since the library adds the operation and path itself. */
export async function assertFailsWith(
  code: string,
  call: Promise<unknown>,
  ...alternatives: string[]
): Promise<void> {
  const outcome = await call.then(
    () => 'it succeeded',
    (error: unknown) => {
      const actual = (error as { code?: unknown } | null)?.code;
      return [code, ...alternatives].includes(actual as string)
        ? undefined
        : `its code is ${formatValue(actual)} (${String(error)})`;
    },
  );
  assertTrue(outcome === undefined, `the call should fail with ${code}, but ${outcome}`);
}

type ErrorCase = {
  [Name in Operation]: [code: string, operation: Name, ...args: Parameters<AdapterUnderTest[Name]>];
}[Operation];

/**
 * Builds one check for each case: the call must fail with the code, and leave `before` unchanged.
 */
export function errorChecks(
  before: Tree,
  cases: ErrorCase[],
  needs: Operation[] = [],
): ContractCheck[] {
  return cases.map(([code, operation, ...args]) => ({
    name: `${formatCall(operation, args)} fails with ${code}`,
    needs: [operation, ...needs],
    before,
    run: (fs) =>
      assertFailsWith(code, (fs[operation] as (...args: unknown[]) => Promise<void>)(...args)),
  }));
}

/** A tree with descriptive names, so that "rmdir('full') fails with ENOTEMPTY" explains itself. */
export const SAMPLE_TREE: Tree = { file: 'text', empty: {}, full: { child: 'inner' } };

export async function readUtf8(fs: AdapterUnderTest, path: string): Promise<string> {
  return new TextDecoder().decode(await fs.readFile(path));
}

/** A time on an even second, which even FAT's two-second timestamps store exactly. */
export const PAST_TIME_MS = Date.UTC(2001, 1, 3, 4, 5, 6);

export async function useAndClose<Handle extends { close(): Promise<void> }>(
  handle: Handle,
  use: (handle: Handle) => Promise<void>,
): Promise<void> {
  try {
    await use(handle);
  } finally {
    await handle.close();
  }
}
