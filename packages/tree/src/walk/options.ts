// The options of `walk` and `walkSync`, and their validation.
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
  /**
   * Yields only entries of these types. Directories are still entered.
   * @defaultValue every type
   */
  types?: readonly EntryType[] | undefined;
}

/** Throws `INVALID_OPTIONS` for an unknown option or a value of the wrong type. */
export const validateWalkOptions = validator(() =>
  field.options({
    ...commonFields(),
    ...fileFilterFields(),
    types: z.array(field.oneOf('file', 'directory', 'symlink', 'other'), 'an array of types'),
  }),
);
