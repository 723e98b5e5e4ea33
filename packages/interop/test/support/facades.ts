// Facades for the tests that must pass both with the adapter's own operations and with polyfills.
import { toNodeFs } from 'treeport/interop';
import { memoryFs } from 'treeport/memory';
import { mockFs } from 'treeport/testing';
import { minimalAdapter } from '@treeport/test-support/adapters';

const setUpWith = (restrict) => (tree) => {
  const memory = mockFs(memoryFs(tree));
  return { memory, fs: toNodeFs(restrict(memory)) };
};

/** Rows for `describe.each`: a name, and a function from a tree to a facade and its base. */
export const ADAPTERS = [
  ['memoryFs', setUpWith((fs) => fs)],
  ['an adapter with only the required operations', setUpWith(minimalAdapter)],
];
