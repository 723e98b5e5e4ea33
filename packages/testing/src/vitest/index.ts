// The entry point `treeport/vitest`. Importing it registers the matchers and their types.
//
// Each matcher is implemented in a file of this folder, and declared and documented here. Misuse,
// such as an invalid argument or an unreadable file, throws instead of returning `pass: false`, so
// that it fails under `.not` too. Only this folder may import vitest.
import { expect } from 'vitest';
import type { EntryType, Operation } from '@treeport/fs';
import type { ExpectedTree } from '../tree-diff.ts';
import {
  toHaveFileContent,
  toHavePath,
  toMatchTree,
  type ContentOptions,
} from './file-matchers.ts';
import { toHaveInvoked, toHaveInvokedVerifiable, type InvokedOptions } from './mock-matchers.ts';
import { toBeLike, type LikeOptions } from './to-be-like.ts';

export { test } from './fixtures.ts';

/** The matchers. Each throws `INVALID_OPTIONS` for an invalid argument, even under `.not`. */
interface TreeportMatchers {
  /**
   * Asserts that the path exists, and has the `type` if one is passed. Does not follow a final
   * symlink.
   * @example
   * await expect(fs).toHavePath('/src', 'directory');
   */
  toHavePath(path: string, type?: EntryType): Promise<void>;
  /**
   * Asserts that a line of the file contains the literal text or matches the RegExp. Ignores case
   * by default.
   * @throws The read error, such as `ENOENT`, if the file cannot be read.
   * @example
   * await expect(fs).toHaveFileContent('/note.txt', /^buy/);
   */
  toHaveFileContent(
    path: string,
    content: string | RegExp,
    options?: ContentOptions,
  ): Promise<void>;
  /**
   * Asserts that the directory contains exactly this tree. Modes and times are compared only where
   * `file` specifies them. Any value may be an asymmetric matcher.
   * @throws The read error, such as `ENOENT`, if the directory cannot be read.
   * @example
   * await expect(fs).toMatchTree('/', { 'note.txt': expect.stringContaining('Buy') });
   */
  toMatchTree(root: string, tree: ExpectedTree): Promise<void>;
  /**
   * Asserts that the whole text matches a PowerShell wildcard pattern: `*`, `?` and `[a-z]`, with a
   * backtick to escape. Ignores case by default.
   * @example
   * expect('src/a.txt').toBeLike('*.TXT');
   */
  toBeLike(pattern: string, options?: LikeOptions): void;
  /**
   * Asserts that a `mockFs` recorded calls to the operation: sync or async, mocked or not.
   * @example
   * expect(fs).toHaveInvoked('rename', { times: 2, exactly: true });
   */
  toHaveInvoked<Name extends Operation>(operation: Name, options?: InvokedOptions<Name>): void;
  /**
   * Asserts that every verifiable mock of a `mockFs` was called.
   * @example
   * expect(fs).toHaveInvokedVerifiable();
   */
  toHaveInvokedVerifiable(): void;
}

/* eslint-disable @typescript-eslint/no-empty-object-type -- these merge with vitest's interfaces */
declare module 'vitest' {
  interface Matchers extends TreeportMatchers {}
  // Before 3.2, vitest has no `Matchers`.
  interface Assertion extends TreeportMatchers {}
}
/* eslint-enable @typescript-eslint/no-empty-object-type */

expect.extend({
  toHavePath,
  toHaveFileContent,
  toMatchTree,
  toBeLike,
  toHaveInvoked,
  toHaveInvokedVerifiable,
});
