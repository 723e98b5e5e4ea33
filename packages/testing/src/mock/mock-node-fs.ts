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

/** The options of `mockNodeFs`. */
export interface MockNodeFsOptions {
  /** Where the tree is laid, and relative paths start. Default `process.cwd()`. */
  cwd?: string | URL | undefined;
}

/** What `mockNodeFs` returns: a `mockFs` in memory, and the two modules that lead to it. */
export type MockNodeFs = MockFileSystem<CompleteFileSystem> & {
  /** For `vi.mock('node:fs')`. */
  readonly module: NodeFs & { readonly default: NodeFs };
  /** For `vi.mock('node:fs/promises')`. */
  readonly promisesModule: NodeFs['promises'] & {
    readonly default: NodeFs['promises'];
  };
  /** Forgets every file, mock and call, and lays a tree: by default the first one again. */
  startOver(tree?: Tree): void;
};

const validateOptions = validator(() => field.options({ cwd: field.anything() }));

/**
 * A drive in memory for code that imports `node:fs` itself. It holds `tree` in the working directory,
 * and an empty temporary directory. It patches nothing: the test runner puts its modules in place.
 *
 * @example
 * const fs = await vi.hoisted(async () => (await import('treeport/testing')).mockNodeFs());
 * vi.mock('node:fs', () => fs.module);
 * vi.mock('node:fs/promises', () => fs.promisesModule);
 */
export function mockNodeFs(tree: Tree = {}, options: MockNodeFsOptions = {}): MockNodeFs {
  validateOptions('mockNodeFs', options);
  const cwd = toPathString('mockNodeFs', 'option "cwd"', options.cwd ?? process.cwd());
  let memory = createMemoryFs(tree, cwd);
  const fs = mockFs({
    ...withCwd(
      forwardTo(() => memory),
      () => cwd,
      memory.traits,
    ),
    sync: withCwd(
      forwardTo(() => memory.sync),
      () => cwd,
      memory.traits,
    ),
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

/** The operations of whatever `current` gives at the time of each call. */
function forwardTo<Operations extends object>(current: () => Operations): Operations {
  const methods = () => current() as Record<string, (...args: unknown[]) => unknown>;
  const offered = OPERATIONS.filter((name) => name in current());
  return Object.fromEntries(
    offered.map((name) => [name, (...args: unknown[]) => methods()[name]!(...args)]),
  ) as Operations;
}
