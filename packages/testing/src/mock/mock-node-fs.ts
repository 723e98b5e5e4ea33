// `mockNodeFs`: replacements for the `node:fs` modules, backed by a `mockFs` in memory. A call
// passes through `toNodeFs`, `mockFs` and `withCwd` to the current `memoryFs`.
import { tmpdir } from 'node:os';
import { memoryFs } from '@treeport/adapters/memory';
import {
  field,
  OPERATIONS,
  syntaxOfRealPath,
  toPathString,
  validator,
  WINDOWS_PATHS,
  writeTreeSync,
  type CompleteFileSystem,
  type Tree,
} from '@treeport/fs';
import { toNodeFs, withCwd, type NodeFs } from '@treeport/interop';
import { withDriveLetters } from './drive-letters.ts';
import { mockFs } from './mock-fs.ts';
import type { MockFileSystem } from './types.ts';

/** The options of {@link mockNodeFs}. */
export interface MockNodeFsOptions {
  /**
   * The directory that contains the tree, and that relative paths start from.
   * @defaultValue `process.cwd()`
   */
  cwd?: string | URL | undefined;
}

/** The result of {@link mockNodeFs}: an in-memory `mockFs`, and two modules that call it. */
export type MockNodeFs = MockFileSystem<CompleteFileSystem> & {
  /**
   * The replacement module for `vi.mock('node:fs')`.
   */
  readonly module: NodeFs & { readonly default: NodeFs };
  /**
   * The replacement module for `vi.mock('node:fs/promises')`.
   */
  readonly promisesModule: NodeFs['promises'] & {
    readonly default: NodeFs['promises'];
  };
  /**
   * Clears all files, mocks and calls, then writes `tree`: by default the original tree.
   */
  startOver(tree?: Tree): void;
};

const validateOptions = validator(() => field.options({ cwd: field.anything() }));

/**
 * Creates an in-memory file system for code that imports `node:fs` directly. It contains `tree` in
 * the working directory, and an empty temp directory. It patches nothing: pass its modules to the
 * test runner's module mocking.
 *
 * @throws `INVALID_OPTIONS` for an unknown or invalid option, and `INVALID_TREE` for a bad `tree`.
 * @example
 * const fs = await vi.hoisted(async () => (await import('treeport/testing')).mockNodeFs());
 * vi.mock('node:fs', () => fs.module);
 * vi.mock('node:fs/promises', () => fs.promisesModule);
 */
export function mockNodeFs(tree: Tree = {}, options: MockNodeFsOptions = {}): MockNodeFs {
  validateOptions('mockNodeFs', options);
  const cwd = toPathString('mockNodeFs', 'option "cwd"', options.cwd ?? process.cwd());
  let memory = createMemoryFs(tree, cwd);
  const currentInCwd = <Operations extends object>(current: () => Operations) =>
    withCwd(forwardTo(current), () => cwd, memory.traits);
  const fs = mockFs({
    ...currentInCwd(() => memory),
    sync: currentInCwd(() => memory.sync),
    traits: memory.traits,
  });
  const facade = toNodeFs(fs);
  return Object.assign(fs, {
    module: { ...facade, default: facade },
    promisesModule: { ...facade.promises, default: facade.promises },
    startOver(nextTree = tree) {
      memory = createMemoryFs(nextTree, cwd);
      fs.reset();
    },
  });
}

function createMemoryFs(tree: Tree, cwd: string): CompleteFileSystem {
  const memory =
    syntaxOfRealPath(cwd) === WINDOWS_PATHS ? withDriveLetters(memoryFs(), cwd) : memoryFs();
  memory.sync.mkdir(tmpdir(), { recursive: true });
  writeTreeSync(memory, cwd, tree);
  return memory;
}

/** Forwards each call to `current()`, so that `startOver` can swap the file system underneath. */
function forwardTo<Operations extends object>(current: () => Operations): Operations {
  const methods = () => current() as Record<string, (...args: unknown[]) => unknown>;
  const offered = OPERATIONS.filter((name) => name in current());
  return Object.fromEntries(
    offered.map((name) => [name, (...args: unknown[]) => methods()[name]!(...args)]),
  ) as Operations;
}
