// `confineFs`: the public constructor of a sandbox, and its options.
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
 * The options of `confineFs`. Patterns use .gitignore syntax, are relative to the root, and ignore
 * case. Quotas count everything under the root that is not hidden, whoever created it.
 */
export interface ConfineOptions {
  /**
   * Patterns for paths that are left out of listings. Reading one fails with `ENOENT`, and creating
   * one with `EACCES`.
   * @defaultValue nothing is hidden
   */
  hide?: string | readonly string[] | undefined;
  /**
   * Patterns for paths whose changes fail with `EROFS`, or `true` for all paths.
   * @defaultValue `false`
   */
  readOnly?: boolean | string | readonly string[] | undefined;
  /**
   * The limit on the total size of all files. A write past it fails with `EDQUOT`.
   * @defaultValue no limit
   */
  maxBytes?: number | undefined;
  /**
   * The limit on the number of files, directories and links. Creating more fails with `EDQUOT`.
   * @defaultValue no limit
   */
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
 * Creates a sandbox whose `/` is the directory `root` of `base`. As under chroot, `..` stops there
 * and symlinks resolve inside it. No error reveals a host path. The root need not exist yet.
 *
 * Node has no `openat`, so another process that swaps symlinks under the root can race a call
 * (TOCTOU).
 *
 * @throws `INVALID_OPTIONS` for an invalid argument, or a pattern that clearly protects nothing. If
 *   only the root reveals that, and `base` has no `sync`, the sandbox's calls throw it instead.
 * @throws `PATTERN_TOO_COMPLEX` for a pattern that exceeds the matcher's limits.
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
