// Collects the metadata that the destination could not store, such as modes on FAT, into at most
// one `UNSUPPORTED` and one `NOT_OWNER` warning for each pass. Lost metadata is never a failure.
import { isSameOwner, type Attribute, type Stat } from '@treeport/fs';
import type { Warning } from '@treeport/tree';
import type { CopyPolicy } from '../decide/policy.ts';
import type { CopyOptions } from '../model/options.ts';

type Metadata = Attribute | 'hard link';

const PLURALS: Readonly<Record<Metadata, string>> = {
  mode: 'modes',
  time: 'modification times',
  owner: 'owners',
  'hard link': 'hard links',
};

/** The members of a `DestinationDirectory` that this file reads. */
interface Directory {
  readonly path: string;
  readonly existing: Stat | undefined;
  readonly volumes: { readonly policy: CopyPolicy };
}

/** Notes each piece of metadata that was requested and not preserved. */
export class MetadataWarnings {
  readonly #lost = new Set<Metadata>();
  /** The coarsest timestamp granularity to which an mtime was rounded. */
  #coarsestStepMs = 0;
  #skippedSymlinks = 0;
  #firstSkippedSymlink: string | undefined;
  /** Other users' directories, which the run may write in but cannot chmod or touch. */
  readonly #foreignDirectories = new Set<string>();

  constructor(private readonly preserve: NonNullable<CopyOptions['preserve']> = {}) {}

  /** Notes what the policy dropped from an entry that was just written. */
  noteWritten(source: Stat, policy: CopyPolicy): void {
    if (policy.copiesMode && policy.modeBits === 0 && policy.sourceCapabilities.modeBits !== 0)
      this.noteLost('mode');
    if (!policy.copiesTimes && this.preserve.times !== false) this.noteLost('time');
    this.#noteVolumeLimits(source, policy);
  }

  /** Notes how an up-to-date entry still differs from its source, in ways that cannot be fixed. */
  noteUpToDate(source: Stat, existing: Stat, policy: CopyPolicy): void {
    const { destinationCapabilities: destination, copiesMode, copiesOwner } = policy;
    const hasOtherMode = copiesMode && source.mode !== existing.mode && source.type !== 'symlink';
    if (hasOtherMode && destination.modeBits === 0) this.noteLost('mode');
    if (copiesOwner && !isSameOwner(source, existing)) this.noteLost('owner');
    this.#noteVolumeLimits(source, policy);
  }

  noteLost(metadata: Metadata): void {
    this.#lost.add(metadata);
  }

  /**
   * Notes a denied chmod or utimes. On another user's directory, ownership is taken as the cause.
   */
  noteDenied({ path, existing, volumes }: Directory, attribute: Attribute): void {
    const isForeign = existing && !isSameOwner(existing, { uid: volumes.policy.caller.uid });
    if (isForeign) this.#foreignDirectories.add(path);
    else this.noteLost(attribute);
  }

  noteSkippedSymlink(path: string): void {
    this.#skippedSymlinks++;
    this.#firstSkippedSymlink ??= path;
  }

  toWarnings(destinationPath: string): Warning[] {
    return [...this.#unsupportedWarning(destinationPath), ...this.#notOwnerWarning()];
  }

  #noteVolumeLimits(source: Stat, policy: CopyPolicy): void {
    const { times = true, owner, hardLinks } = this.preserve;
    const stepMs = policy.destinationCapabilities.timeStepMs ?? 0;
    if (stepMs === Infinity && times) this.noteLost('time');
    if (policy.copiesTimes && stepMs > policy.modifyWindowMs && source.mtimeMs % stepMs !== 0) {
      this.#coarsestStepMs = Math.max(this.#coarsestStepMs, stepMs);
    }
    if (owner && !policy.supportsOwners) this.noteLost('owner');
    if (hardLinks && !policy.copiesHardLinks && (source.nlink ?? 1) > 1) this.noteLost('hard link');
  }

  #unsupportedWarning(path: string): Warning[] {
    const lost = Object.entries(PLURALS).flatMap(([metadata, plural]) =>
      this.#lost.has(metadata as Metadata) ? plural : [],
    );
    const step = this.#coarsestStepMs;
    if (step > 0) lost.push(`times finer than ${step < 1000 ? `${step} ms` : `${step / 1000} s`}`);
    if (this.#skippedSymlinks > 0) {
      const first = this.#firstSkippedSymlink;
      lost.push(`symbolic links (${this.#skippedSymlinks} left out, first '${first}')`);
    }
    const message = `the file system cannot carry over ${lost.join(', ')}`;
    return lost.length === 0 ? [] : [{ code: 'UNSUPPORTED', path, message }];
  }

  #notOwnerWarning(): Warning[] {
    const [path, ...others] = [...this.#foreignDirectories].sort();
    if (path === undefined) return [];
    const more = others.length > 0 ? `; the same goes for ${others.length} more` : '';
    const message = `another user owns this directory, so it keeps its own time and mode${more}`;
    return [{ code: 'NOT_OWNER', path, message }];
  }
}
