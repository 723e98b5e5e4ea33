export { opfsFs } from './opfs-fs.ts';
