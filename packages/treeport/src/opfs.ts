// The entry point `treeport/opfs`: the adapter for a browser's `FileSystemDirectoryHandle`, such as
// the root of the origin private file system (OPFS).
export { opfsFs } from '@treeport/adapters/opfs';
