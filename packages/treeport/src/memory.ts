// The entry point `treeport/memory`: the in-memory adapter. It is separate so that importing
// `treeport` does not load memfs.
export { memoryFs, type MemoryFileSystem, type MemoryFsOptions } from '@treeport/adapters/memory';
