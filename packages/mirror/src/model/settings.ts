// The internal inputs of a mirror: settings, endpoints, copy pairs, and the command's hooks.
import type { Endpoint } from '@treeport/fs';
import type { CommonOptions, VisitOptions } from '@treeport/tree';
import type { CopyOptions } from './options.ts';

/** `MirrorOptions` without its type parameters. The mirror only passes the caller's values back. */
export type AnyMirrorOptions = CommonOptions &
  CopyOptions &
  VisitOptions<unknown, unknown, unknown, never>;

/** The validated options, and two flags derived from them. */
export interface MirrorSettings extends AnyMirrorOptions {
  /** Whether `createDirs` or `copyFiles` is on. If not, the destination is not even listed. */
  readonly writes: boolean;
  /** Whether `deleteExtraneous` takes effect. Test this flag, not the option. */
  readonly deletes: boolean;
}

/** The file systems that a mirror copies between. In a dry run they are overlays. */
export interface MirrorEndpoints {
  readonly source: Endpoint;
  readonly destination: Endpoint;
}

/** One source and where it goes, as two directory paths. A mirror has one pair for each source. */
export interface CopyPair {
  readonly source: string;
  readonly destination: string;
  /** Set if the source is a single file. The two paths are then the parent directories. */
  readonly file?: { readonly sourceName: string; readonly destinationName: string };
}

/**
 * A private channel from the `treeport` command to the mirror, for what rsync's rule files need and
 * no public option can express. The command passes the hooks to `mirrorWith`.
 *
 * The command has one more such channel: `restrictExceptions` in `@treeport/tree` attaches data to
 * an `exclude` array by its identity. So the mirror must pass `exclude` on without copying it.
 */
export interface MirrorHooks {
  /**
   * With several sources: returns the patterns that replace `exclude` inside the source directory
   * called `name`. rsync anchors a rule above each source, so `/app/tmp` becomes `/tmp` in `app`.
   */
  readonly excludeIn?: ((name: string) => string[]) | undefined;
  /**
   * Called for each entry that would be deleted, with its path from the destination's root. A
   * returned reason vetoes the deletion, and goes into a `SPARED` warning. The command uses this
   * where a rule file is ambiguous and one reading of it excludes the entry.
   */
  readonly reasonToProtect?:
    ((relativePath: string, isDirectory: boolean) => string | undefined) | undefined;
}
