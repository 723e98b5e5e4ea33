// The format of a saved plan. It is users' stored data: docs/plan-format.md describes it, and every
// later release must read it.
import type { EntryType } from '@treeport/fs';

export const FORMAT_VERSION = 1;

/** The members of the archive, in their order. There is one of `content` for each stored file. */
export const MEMBERS = {
  version: 'treeport-plan',
  /** Empty, and only in a plan that takes a commit back. */
  undo: 'undo',
  content: (index: number) => `content/${index}`,
  manifest: 'plan.json',
  checksum: 'plan.json.sha256',
} as const;

export const MAX_ENTRIES = 1_000_000;
export const MAX_MANIFEST_BYTES = 400 * 1024 * 1024;
export const MAX_PATH_LENGTH = 4096;

/** The path of the root itself. */
export const ROOT_PATH = '.';

/** What is at a path. Two states are the same if their types and contents are. */
export interface SavedState {
  readonly type: EntryType;
  readonly size?: number;
  readonly sha256?: string;
  readonly target?: string;
  /** Left out for a link, and for a new entry that is to get the default. */
  readonly mode?: number;

  readonly mtimeMs?: number;
  readonly uid?: number;
  readonly gid?: number;
}

export interface ManifestEntry {
  readonly path: string;
  readonly before?: SavedState;
  readonly after?: SavedState;
  /** It is what was at this path, moved, and perhaps edited. */
  readonly from?: string;
  /** It is one more name of the file that is to be at this path. */
  readonly sameAs?: string;
  /** It has the same content as before, but is a new file: the old one's other names stay as they are. */
  readonly fresh?: boolean;
}

export interface Manifest {
  /** The real path that the entries start from, unless that is the working directory. */
  readonly root?: string;
  readonly durable?: boolean;
  readonly entries: readonly ManifestEntry[];
}

export const versionText = (version: number) => `${version}\n`;

/** As `sha256sum` prints it, and can check it. */
export const checksumText = (digest: string) => `${digest}  ${MEMBERS.manifest}\n`;

/** One entry to a line, for people and for grep. */
export function manifestText({ entries, ...rest }: Manifest): string {
  const head = JSON.stringify({ ...rest, entries: [] }).slice(0, -2);
  return `${head}\n${entries.map((entry) => JSON.stringify(entry)).join(',\n')}\n]}\n`;
}

export function isSameState(a: SavedState | undefined, b: SavedState | undefined): boolean {
  return keyOfState(a) === keyOfState(b);
}

export function keyOfState(state: SavedState | undefined): string {
  return state ? `${state.type} ${state.sha256 ?? state.target ?? ''}` : '';
}
