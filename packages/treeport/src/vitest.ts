// `treeport/vitest`: importing it registers the matchers and their types.
export { test } from '@treeport/testing/vitest';
