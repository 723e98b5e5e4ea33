// Wrappers that restrict or combine file systems: `confineFs`, a chroot-like sandbox with an access
// policy and a quota, and `mountFs`, which joins several file systems into one tree.
export { confineFs, type ConfineOptions } from './confine/confine-fs.ts';
export { mountFs } from './mount/mount-fs.ts';
