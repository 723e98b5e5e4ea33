// `treeport/opfs`: a browser's directory handle as a file system.
export { opfsFs } from '@treeport/adapters/opfs';
