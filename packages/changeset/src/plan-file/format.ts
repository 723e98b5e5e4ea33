// The format of a saved plan: a tar archive with file contents, a JSON manifest and its checksum.
// The manifest does not list steps. It gives each path's state before and after, by content and not
// by stat, so a plan applies to another checkout. ../recovery turns it back into steps.
//
// Saved plans are users' data, and every later release must read them: do not rename a field.
// docs/plan-format.md is the specification.
import type { EntryType } from '@treeport/fs';

export const FORMAT_VERSION = 1;

/** The archive's members, in order. There is one `content` member per stored file. */
export const MEMBERS = {
  version: 'treeport-plan',
  /** An empty marker, present only in an undo plan. */
  undo: 'undo',
  content: (index: number) => `content/${index}`,
  manifest: 'plan.json',
  checksum: 'plan.json.sha256',
} as const;

export const MAX_ENTRIES = 1_000_000;
export const MAX_MANIFEST_BYTES = 400 * 1024 * 1024;
export const MAX_PATH_LENGTH = 4096;

/** The manifest path of the plan's root directory. */
export const ROOT_PATH = '.';

/** The state of a path. Only the type, digest and symlink target are preconditions. */
export interface SavedState {
  readonly type: EntryType;
  /** `size` and `sha256` are for regular files, and `target` is for symlinks. */
  readonly size?: number;
  readonly sha256?: string;
  readonly target?: string;
  /** Absent for a symlink, and for a new entry that gets the default mode. */
  readonly mode?: number;
  /** The time and the owner appear only in `after`, and only if they are to be set. */
  readonly mtimeMs?: number;
  readonly uid?: number;
  readonly gid?: number;
}

export interface ManifestEntry {
  /** Relative to the root, with `/` as the separator. */
  readonly path: string;
  /** Absent for a new entry. */
  readonly before?: SavedState;
  /** Absent for a deletion. */
  readonly after?: SavedState;
  /** The path of the entry that is moved here, and perhaps edited. */
  readonly from?: string;
  /** The path of the file to which this is a hard link, after the change. */
  readonly sameAs?: string;
  /** The content is unchanged but the inode is new, so the old file's hard links are unaffected. */
  readonly fresh?: boolean;
}

export interface Manifest {
  /** The real path of the root, if the plan must be applied where it was saved. */
  readonly root?: string;
  /** Whether the commit flushes what it writes. */
  readonly durable?: boolean;
  readonly entries: readonly ManifestEntry[];
}

export const versionText = (version: number) => `${version}\n`;

/** In the format of `sha256sum`, so that `sha256sum --check` can verify it. */
export const checksumText = (digest: string) => `${digest}  ${MEMBERS.manifest}\n`;

/** Serializes the manifest as JSON with one entry per line, for reading and for grep. */
export function manifestText({ entries, ...rest }: Manifest): string {
  const head = JSON.stringify({ ...rest, entries: [] }).slice(0, -2);
  return `${head}\n${entries.map((entry) => JSON.stringify(entry)).join(',\n')}\n]}\n`;
}

/** Whether two states have the same type and content. Modes, times and owners are ignored. */
export function hasSameTypeAndContent(
  a: SavedState | undefined,
  b: SavedState | undefined,
): boolean {
  return contentKeyOf(a) === contentKeyOf(b);
}

/** Returns a key of a state's type and content, or `''` for a path that does not exist. */
export function contentKeyOf(state: SavedState | undefined): string {
  return state ? `${state.type} ${state.sha256 ?? state.target ?? ''}` : '';
}
