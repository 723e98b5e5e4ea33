import { runSync, type FileSystem, type SyncFileSystem } from '@treeport/fs';
import type { Entry } from '../common/entry.ts';
import type { OptionsParameter } from '../common/options.ts';
import { AsyncEntries } from './async-entries.ts';
import type { WalkOptions } from './options.ts';
import { Walker } from './walker.ts';

export type Walk<DefaultFs extends FileSystem = never> = (
  root: string | URL,
  ...options: OptionsParameter<DefaultFs, WalkOptions>
) => AsyncIterableIterator<Entry, void>;

export type WalkSync<DefaultFs extends SyncFileSystem = never> = (
  root: string | URL,
  ...options: OptionsParameter<DefaultFs, WalkOptions<SyncFileSystem>>
) => Generator<Entry, void>;

/**
 * Yields every entry below the root: depth first, parents before children, siblings by name. It
 * reads a directory only when the loop gets there.
 *
 * @example
 * for await (const { path } of walk('music', { fs, fileIncludes: ['flac'] })) console.log(path);
 */
export const walk: Walk = (root, options) =>
  new AsyncEntries(() => new Walker('walk', 'async', root, options));

/** The sync twin of `walk`. */
export const walkSync: WalkSync = (root, options) =>
  entriesSync(new Walker('walkSync', 'sync', root, options));

function* entriesSync(walker: Walker): Generator<Entry, void> {
  while (runSync(walker.advance())) {
    for (let entry = walker.take(); entry; entry = walker.take()) yield entry;
  }
}
