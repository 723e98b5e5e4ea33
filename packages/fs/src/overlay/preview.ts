import type { Change } from '../change.ts';
import type { FileSystem, Wrapped } from '../port.ts';
import { field, validateFileSystem, validator } from '../validate.ts';
import { commitAll } from './commit.ts';
import { changesOf } from './differences.ts';
import { openOverlay } from './overlay-fs.ts';

/** What `preview` found out. */
export interface Preview<Value> {
  /** What the code returned. */
  readonly value: Value;
  /** What it would have changed, sorted by path. */
  readonly changes: Change[];
  /** Makes exactly those changes, as an overlay's `commit` does. */
  readonly commit: () => Promise<void>;
}

const validateCallback = validator(field.callback);

/**
 * Runs anyone's code on an overlay of `base`, to see what it would change. The code cannot commit,
 * and what it writes after it has returned is refused with `EROFS`.
 *
 * @example
 * const { changes, commit } = await preview(nodeFs, (fs) => removeTree(fs, 'build'));
 */
export async function preview<Base extends FileSystem, Value>(
  base: Base,
  run: (fs: Wrapped<Base>) => Value | Promise<Value>,
): Promise<Preview<Value>> {
  validateFileSystem('preview', base, 'the base');
  validateCallback('preview', run, 'the second argument');
  const { fs, store, lock } = openOverlay(base);
  const value = await run(fs as Wrapped<Base>);
  // Behind the lock, so that writes which the code began and did not await are counted.
  const changes = await lock.run(
    true,
    (function* () {
      store.sealed = true;
      return changesOf(store.layer);
    })(),
  );
  return { value, changes, commit: () => lock.run(true, commitAll([store])) };
}
