import { field, validator, type EntryType, type FileSystem } from '@treeport/fs';
import {
  commonFields,
  fileFilterFields,
  type CommonOptions,
  type FileFilterOptions,
} from '../common/options.ts';
import * as z from 'zod/mini';

/** The options of `walk`. */
export interface WalkOptions<Fs extends FileSystem = FileSystem>
  extends CommonOptions<Fs>, FileFilterOptions {
  /** Yields only entries of these types. Directories are entered all the same. */
  types?: readonly EntryType[] | undefined;
}

export const validateWalkOptions = validator(() =>
  field.options({
    ...commonFields(),
    ...fileFilterFields(),
    types: z.array(field.oneOf('file', 'directory', 'symlink', 'other'), 'an array of types'),
  }),
);
