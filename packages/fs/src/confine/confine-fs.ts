import { refuse } from '../errors.ts';
import type { FileSystem, Wrapped } from '../port.ts';
import { limitTo, posixIo } from '../posix/posix-io.ts';
import { adapterOf, READING_CALLS, type CallName } from '../task/adapter.ts';
import { ioOf } from '../task/io.ts';
import { Lock } from '../task/lock.ts';
import { runEagerly, runSync } from '../task/task.ts';
import { rootPath } from '../root-path.ts';
import { field, validateFileSystem, validator } from '../validate.ts';
import { ConfinedStore } from './confined-store.ts';

/** The options of `confineFs`. Quotas count all that is under the root, whoever put it there. */
export interface ConfineOptions {
  /** Refuses every write with `EROFS`. */
  readOnly?: boolean;
  /** The most that the files may hold together. A write past it gets `EDQUOT`. */
  maxBytes?: number;
  /** The most files, directories and links that there may be. One more gets `EDQUOT`. */
  maxEntries?: number;
}

const validate = validator(() =>
  field.options({ readOnly: field.flag(), maxBytes: field.count(), maxEntries: field.count() }),
);

/**
 * A sandbox whose `/` is the directory `root` of `base`. `..` stops there and links resolve inside
 * it, as under chroot, and no error shows a path of the host.
 *
 * Node has no `openat`, so another process that swaps links under the root can race it.
 */
export function confineFs<Base extends FileSystem>(
  base: Base,
  root: string | URL,
  options: ConfineOptions = {},
): Wrapped<Base> {
  validateFileSystem('confineFs', base, 'the base');
  validate('confineFs', options);
  const store = new ConfinedStore(ioOf(base), rootPath('confineFs', 'the root', root), options);
  const hasQuota = options.maxBytes !== undefined || options.maxEntries !== undefined;

  // A path is checked first and used afterwards. Only these two calls can put a link in its way
  // meanwhile, so they run alone; and under a quota every write does, to keep the count right.
  const runsAlone = (name: CallName) =>
    name === 'rename' || name === 'symlink' || (hasQuota && !READING_CALLS.has(name));

  const lock = new Lock();
  const io = limitTo(base, posixIo(store), OPTIONAL);
  const fs = adapterOf(io, {
    sync: base.sync !== undefined,
    hideCauses: true,
    driveAsync: (task, name) => runEagerly(lock.hold(runsAlone(name), task)),
    // A sync call cannot wait for its turn.
    driveSync: (task, name) => (lock.admits(runsAlone(name)) ? runSync(task) : refuse('EBUSY')),
  });
  return { ...fs, traits: base.traits && { ...base.traits } } as Wrapped<Base>;
}

const OPTIONAL = ['open', 'flush', 'copyFile', 'readlink', 'symlink', 'chmod', 'setMtime'] as const;
