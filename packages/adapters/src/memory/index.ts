export { memoryFs, type MemoryFileSystem, type MemoryFsOptions } from './memory-fs.ts';
