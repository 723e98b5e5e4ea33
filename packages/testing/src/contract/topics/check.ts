import { isDeepStrictEqual } from 'node:util';
import type { FileSystem, Operation, Tree } from '@treeport/fs';
import { describe, describeCall } from '../../format.ts';

/** The adapter under test through one of its APIs. Paths are relative to the root. */
export type Subject = Required<Omit<FileSystem, 'sync' | 'traits'>>;

/** One clause of the contract. Each runs on a fresh file system, once for each API. */
export interface Check {
  readonly name: string;
  /** The optional operations without which the clause does not apply. */
  readonly needs?: readonly Operation[];
  /** Whether it applies only to an adapter whose traits say that modes bind the caller. */
  readonly needsEnforcedModes?: boolean;
  /** Whether it applies only where the storage does not declare that it keeps less than a whole mode. */
  readonly needsWholeModes?: boolean;
  /** What the root holds at the start. */
  readonly given?: Tree;
  /** Throws when the adapter breaks the clause. */
  readonly run: (fs: Subject) => Promise<unknown>;
  /** What the root must hold at the end. Default: what it was given. */
  readonly leaves?: Tree;
}

export function demand(holds: boolean, fault: string): void {
  if (!holds) throw new Error(fault);
}

export function same(subject: string, actual: unknown, expected: unknown): void {
  const fault = `${subject} should be ${describe(expected)}, but is ${describe(actual)}`;
  // Under Jest, an array from `node:fs` has another prototype than one of ours.
  const own = Array.isArray(actual) ? [...(actual as unknown[])] : actual;
  demand(isDeepStrictEqual(own, expected), fault);
}

/** Only the code is demanded of an error: the library adds the operation and the path itself. */
export async function failsWith(
  code: string,
  call: Promise<unknown>,
  ...alternatives: string[]
): Promise<void> {
  const outcome = await call.then(
    () => 'it succeeded',
    (error: unknown) => {
      const given = (error as { code?: unknown } | null)?.code;
      return [code, ...alternatives].includes(given as string)
        ? undefined
        : `its code is ${describe(given)} (${String(error)})`;
    },
  );
  demand(outcome === undefined, `the call should fail with ${code}, but ${outcome}`);
}

type Refusal = {
  [Name in Operation]: [code: string, operation: Name, ...args: Parameters<Subject[Name]>];
}[Operation];

/** Calls that must each fail with a code and leave `given` as it is. */
export function refusals(given: Tree, rows: Refusal[], needs: Operation[] = []): Check[] {
  return rows.map(([code, operation, ...args]) => ({
    name: `${describeCall(operation, args)} fails with ${code}`,
    needs: [operation, ...needs],
    given,
    run: (fs) => failsWith(code, (fs[operation] as (...args: unknown[]) => Promise<void>)(...args)),
  }));
}

/** A tree whose names say what they are, so that the name of a refusal reads by itself. */
export const SAMPLE: Tree = { file: 'text', empty: {}, full: { child: 'inner' } };

export async function textOf(fs: Subject, path: string): Promise<string> {
  return new TextDecoder().decode(await fs.readFile(path));
}

/** An even second, which the coarsest storage can hold. */
export const LONG_AGO = Date.UTC(2001, 1, 3, 4, 5, 6);

export async function closing<Handle extends { close(): Promise<void> }>(
  handle: Handle,
  use: (handle: Handle) => Promise<void>,
): Promise<void> {
  try {
    await use(handle);
  } finally {
    await handle.close();
  }
}
