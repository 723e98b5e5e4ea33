import {
  describeValue,
  isBytes,
  toBytes,
  TreeportError,
  type Endpoint,
  type Task,
} from '@treeport/fs';
import type { Entry, RunContext } from '@treeport/tree';
import type { CopyOptions } from '../model/options.ts';

/** The bytes that a file's copy is to have. */
export function* transformed(
  { source, run }: { readonly source: Endpoint; readonly run: RunContext },
  transform: NonNullable<CopyOptions['transform']>,
  entry: Entry,
): Task<Uint8Array> {
  const bytes = yield* source.io.readFile(entry.path);
  const given: unknown = (yield* run.call(transform, entry, bytes)) ?? bytes;
  if (typeof given === 'string') return toBytes(given);
  // The callback may use its buffer again for the next file, while this one is still being written.
  if (isBytes(given)) return given === bytes ? bytes : new Uint8Array(given);
  const message = `transform must return text, bytes or nothing, but gave ${describeValue(given)} for '${entry.path}'`;
  throw new TreeportError('INVALID_ANSWER', message);
}
