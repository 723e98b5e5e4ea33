// The in-memory adapter, which stores its files in memfs.
export { memoryFs, type MemoryFileSystem, type MemoryFsOptions } from './memory-fs.ts';
