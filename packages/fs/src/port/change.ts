import type { EntryType, Stat } from './port.ts';

/**
 * One difference made to a file system. A directory that takes the place of anything else, or
 * gives its place up, is a delete and then a create.
 */
export interface Change {
  readonly kind: 'create' | 'update' | 'delete';
  readonly type: EntryType;
  readonly path: string;
  /** In bytes: the new size, or for a delete the old one. 0 for a directory. */
  readonly size: number;
}

export function changeOf(kind: Change['kind'], path: string, { type, size }: Stat): Change {
  return { kind, type, path, size: type === 'directory' ? 0 : size };
}
