// `treeport/memory`: apart from the rest, so that only those who want memfs load it.
export { memoryFs, type MemoryFileSystem, type MemoryFsOptions } from '@treeport/adapters/memory';
