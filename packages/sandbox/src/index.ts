export { confineFs, type ConfineOptions } from './confine/confine-fs.ts';
export { mountFs } from './mount/mount-fs.ts';
