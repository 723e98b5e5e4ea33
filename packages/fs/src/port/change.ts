// The public record of one change, which overlays, previews and mirror runs report.
import type { EntryType, Stat } from './port.ts';

/**
 * One change to a file system. Replacing a directory by another type of entry, or the reverse, is
 * reported as a delete followed by a create.
 */
export interface Change {
  /** What happens at the path. */
  readonly kind: 'create' | 'update' | 'delete';
  /** The type of the new entry, or for a delete of the old one. */
  readonly type: EntryType;
  /** The path of the entry. */
  readonly path: string;
  /** In bytes: the new size, or for a delete the old one. 0 for a directory. */
  readonly size: number;
}

export function changeOf(kind: Change['kind'], path: string, { type, size }: Stat): Change {
  return { kind, type, path, size: type === 'directory' ? 0 : size };
}
