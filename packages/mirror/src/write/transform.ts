// The `transform` option: lets the caller replace a file's content on its way to the destination.
import { describeValue, isBytes, toBytes, TreeportError, type Task } from '@treeport/fs';
import type { Entry } from '@treeport/tree';
import type { CopyOptions } from '../model/options.ts';
import type { PassContext } from '../state/context.ts';

/** Reads a source file whole, calls `transform`, and returns the bytes to write. */
export function* readTransformed(
  { source, run }: PassContext,
  transform: NonNullable<CopyOptions['transform']>,
  entry: Entry,
): Task<Uint8Array> {
  const bytes = yield* source.io.readFile(entry.path);
  const returned: unknown = (yield* run.call(transform, entry, bytes)) ?? bytes;
  if (typeof returned === 'string') return toBytes(returned);
  // Copied, since the callback may reuse its buffer for the next file while this one is being written.
  if (isBytes(returned)) return returned === bytes ? bytes : new Uint8Array(returned);
  const message = `transform must return text, bytes or nothing, but returned ${describeValue(returned)} for '${entry.path}'`;
  throw new TreeportError('INVALID_ANSWER', message);
}
