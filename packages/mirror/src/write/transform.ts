import { isBytes, show, toBytes, TreeportError, type Side, type Task } from '@treeport/fs';
import type { Entry, Run } from '@treeport/tree';
import type { CopyOptions } from '../options.ts';

/** The bytes that a file's copy is to have. */
export function* transformed(
  { source, run }: { readonly source: Side; readonly run: Run },
  transform: NonNullable<CopyOptions['transform']>,
  entry: Entry,
): Task<Uint8Array> {
  const bytes = yield* source.io.readFile(entry.path);
  const given: unknown = (yield* run.call(transform, entry, bytes)) ?? bytes;
  if (typeof given === 'string') return toBytes(given);
  // The callback may use its buffer again for the next file, while this one is still being written.
  if (isBytes(given)) return given === bytes ? bytes : new Uint8Array(given);
  const message = `transform must return text, bytes or nothing, but gave ${show(given)} for '${entry.path}'`;
  throw new TreeportError('INVALID_ANSWER', message);
}
