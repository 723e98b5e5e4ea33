// The entry point `treeport/vitest`: vitest's `test` with the kit's fixtures. Importing it also
// registers the matchers and their types.
export { test } from '@treeport/testing/vitest';
