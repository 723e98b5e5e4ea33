import {
  ioOf,
  requireSync,
  TreeportError,
  type FileSystem,
  type Mode,
  type Side,
} from '@treeport/fs';

/** The file system that an option names, checked for the function that will use it. */
export function sideOf(
  caller: string,
  mode: Mode,
  fs: FileSystem | undefined,
  option = 'fs',
): Side {
  if (!fs) {
    const message = `${caller}: option "fs" is required; only 'treeport' itself defaults to the disk`;
    throw new TreeportError('INVALID_OPTIONS', message);
  }
  if (mode === 'sync') requireSync(caller, fs, `option "${option}"`);
  return { fs, io: ioOf(fs) };
}
