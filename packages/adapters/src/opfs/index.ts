// The adapter for the browser's File System API, including the origin private file system (OPFS).
export { opfsFs } from './opfs-fs.ts';
