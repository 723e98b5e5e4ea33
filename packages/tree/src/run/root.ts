import {
  requireSync,
  toTaskFs,
  TreeportError,
  type CallMode,
  type Endpoint,
  type FileSystem,
} from '@treeport/fs';

/** The file system that an option names, checked for the function that will use it. */
export function endpointOf(
  caller: string,
  mode: CallMode,
  fs: FileSystem | undefined,
  option = 'fs',
): Endpoint {
  if (!fs) {
    const message = `${caller}: option "fs" is required; only 'treeport' itself defaults to the disk`;
    throw new TreeportError('INVALID_OPTIONS', message);
  }
  if (mode === 'sync') requireSync(caller, fs, `option "${option}"`);
  return { fs, io: toTaskFs(fs) };
}
