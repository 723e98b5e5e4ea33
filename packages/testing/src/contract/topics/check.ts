import { isDeepStrictEqual } from 'node:util';
import type { FileSystem, Operation, Tree } from '@treeport/fs';
import { formatCall, formatValue } from '../../format.ts';

/** The adapter under test through one of its APIs. Paths are relative to the root. */
export type AdapterUnderTest = Required<Omit<FileSystem, 'sync' | 'traits'>>;

/** One clause of the contract. Each runs on a fresh file system, once for each API. */
export interface ContractCheck {
  readonly name: string;
  /** The optional operations without which the clause does not apply. */
  readonly needs?: readonly Operation[];
  /** Whether it applies only to an adapter whose traits say that modes bind the caller. */
  readonly needsEnforcedModes?: boolean;
  /** Whether it applies only where the storage does not declare that it keeps less than a whole mode. */
  readonly needsAllModeBits?: boolean;
  /** What the root holds at the start. */
  readonly before?: Tree;
  /** Throws when the adapter breaks the clause. */
  readonly run: (fs: AdapterUnderTest) => Promise<unknown>;
  /** What the root must hold at the end. Default: what it was given. */
  readonly after?: Tree;
}

export function assertTrue(condition: boolean, message: string): void {
  if (!condition) throw new Error(message);
}

export function assertEqual(subject: string, actual: unknown, expected: unknown): void {
  const message = `${subject} should be ${formatValue(expected)}, but is ${formatValue(actual)}`;
  // Under Jest, an array from `node:fs` has another prototype than one of ours.
  const comparable = Array.isArray(actual) ? [...(actual as unknown[])] : actual;
  assertTrue(isDeepStrictEqual(comparable, expected), message);
}

/** Only the code is demanded of an error: the library adds the operation and the path itself. */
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

/** Calls that must each fail with a code and leave `given` as it is. */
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

/** A tree whose names say what they are, so that the name of a refusal reads by itself. */
export const SAMPLE_TREE: Tree = { file: 'text', empty: {}, full: { child: 'inner' } };

export async function readUtf8(fs: AdapterUnderTest, path: string): Promise<string> {
  return new TextDecoder().decode(await fs.readFile(path));
}

/** An even second, which the coarsest storage can hold. */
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
