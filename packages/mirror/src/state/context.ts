// The dependencies that all the classes of one pass share.
//
// A pass is one traversal of a copy pair. This folder holds the state that the code for deleting
// and the code for writing both use: this context, and a `DestinationDirectory` for each directory.
import type { DirectoryLister, EntryFilter, FilterLinter, RunContext } from '@treeport/tree';
import type { KeptSymlinkIndex } from '../guard/kept-symlinks.ts';
import type { Roots } from '../guard/roots.ts';
import type { SourceGuard } from '../guard/source-guard.ts';
import type { MirrorEndpoints, MirrorSettings } from '../model/settings.ts';
import type { ChangeRecorder } from '../report/change-recorder.ts';
import type { MetadataWarnings } from '../report/metadata-warnings.ts';

/** Created once for each pass, by `createPass`. */
export interface PassContext extends MirrorEndpoints {
  readonly settings: MirrorSettings;
  readonly roots: Roots;
  /** Calls the caller's callbacks, collects failures and warnings, and owns the job pool. */
  readonly run: RunContext;
  /** Selects entries in both trees, so that an excluded entry is neither copied nor deleted. */
  readonly filter: EntryFilter;
  /** Lists the source's directories, and sorts the entries of either tree. */
  readonly lister: DirectoryLister;
  /** Detects mistaken patterns. It has to observe the entries of both trees. */
  readonly linter: FilterLinter;
  readonly guard: SourceGuard;
  /** Set under `keepDirectoryLinks`, if the destination existed before the pass. */
  readonly keptSymlinks: KeptSymlinkIndex | undefined;
  readonly recorder: ChangeRecorder;
  readonly metadataWarnings: MetadataWarnings;
  /**
   * Whether there is a `visit` or another per-directory callback, which may write at any directory.
   */
  readonly hasDirectoryCallbacks: boolean;
  /** Whether this is the hidden dry run that checks a pair before its real pass. */
  readonly isPreflight: boolean;
}
