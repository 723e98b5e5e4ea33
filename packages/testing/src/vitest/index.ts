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

interface TreeportMatchers {
  /** Something is at the path, and is of this type if one is given. A link is not followed. */
  toHavePath(path: string, type?: EntryType): Promise<void>;
  /** A line of the file holds the text or matches the expression, in any letter case. */
  toHaveFileContent(
    path: string,
    content: string | RegExp,
    options?: ContentOptions,
  ): Promise<void>;
  /**
   * The directory holds this tree and no more. Modes and times count where `file` gives them. A
   * value may be a matcher, such as `expect.stringContaining`.
   */
  toMatchTree(root: string, tree: ExpectedTree): Promise<void>;
  /** The whole text matches `*`, `?` and `[a-z]`, in any letter case. A backtick escapes. */
  toBeLike(pattern: string, options?: LikeOptions): void;
  /** The `mockFs` had the operation called, sync or async, mocked or not. */
  toHaveInvoked<Name extends Operation>(operation: Name, options?: InvokedOptions<Name>): void;
  /** Each verifiable mock of the `mockFs` took a call. */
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
