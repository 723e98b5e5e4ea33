import type { Change } from '../change.ts';
import type { FileSystem } from '../port.ts';
import { step } from '../task/task.ts';
import { field, validateFileSystem, validator } from '../validate.ts';
import { openOverlay, type Overlaid } from './overlay-fs.ts';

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
  run: (fs: Overlaid<Base>) => Value | Promise<Value>,
): Promise<Preview<Value>> {
  validateFileSystem('preview', base, 'the base');
  validateCallback('preview', run, 'the second argument');
  const { fs, store, inTurn, commit } = openOverlay(base);
  const value = await run(fs as Overlaid<Base>);
  const changes = await inTurn(step(() => store.seal()));
  return { value, changes, commit };
}
