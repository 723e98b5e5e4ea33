import {
  field,
  toPathString,
  validateFileSystem,
  validator,
  type FileSystem,
  type Wrapped,
} from '@treeport/fs';
import { AccessPolicy } from '../policy/access-policy.ts';
import { PathSet } from '../policy/path-set.ts';
import { Quota } from '../quota/quota.ts';
import { createSandbox } from './sandbox.ts';

/**
 * The options of `confineFs`. Patterns have the syntax of .gitignore, start from the root and ignore
 * case. Quotas count all that is under the root and not hidden, whoever put it there.
 */
export interface ConfineOptions {
  /** These paths are in no listing and read as `ENOENT`. Making one gets `EACCES`. */
  hide?: string | readonly string[] | undefined;
  /** Refuses with `EROFS` every change to these paths, or with `true` to any. */
  readOnly?: boolean | string | readonly string[] | undefined;
  /** The most that the files may hold together. A write past it gets `EDQUOT`. */
  maxBytes?: number | undefined;
  /** The most files, directories and links that there may be. One more gets `EDQUOT`. */
  maxEntries?: number | undefined;
}

const validate = validator(() =>
  field.options({
    hide: field.patterns(),
    readOnly: field.patternsOr('boolean', 'true, false, a pattern or an array of patterns'),
    maxBytes: field.count(),
    maxEntries: field.count(),
  }),
);

/**
 * A sandbox whose `/` is the directory `root` of `base`. `..` stops there and links resolve inside
 * it, as under chroot, and no error shows a path of the host.
 *
 * Node has no `openat`, so another process that swaps links under the root can race it.
 *
 * @example
 * const project = confineFs(nodeFs, 'app', { hide: ['.env*'], readOnly: ['.git'] });
 */
export function confineFs<Base extends FileSystem>(
  base: Base,
  root: string | URL,
  options: ConfineOptions = {},
): Wrapped<Base> {
  validateFileSystem('confineFs', base, 'the base');
  validate('confineFs', options);
  const { hide, readOnly, maxBytes, maxEntries } = options;
  const hiddenPaths = PathSet.of('hide', hide);
  const readOnlyPaths =
    typeof readOnly === 'boolean' ? undefined : PathSet.of('readOnly', readOnly);
  return createSandbox(base, toPathString('confineFs', 'the root', root), {
    readOnly: readOnly === true,
    policy: (hiddenPaths ?? readOnlyPaths) && new AccessPolicy(hiddenPaths, readOnlyPaths),
    quota: (maxBytes ?? maxEntries) === undefined ? undefined : new Quota(options),
    hideCauses: true,
  }) as Wrapped<Base>;
}
