import { isSameOwner, type Attribute, type Stat } from '@treeport/fs';
import type { Warning } from '@treeport/tree';
import type { CopyPolicy } from '../decide/policy.ts';
import type { CopyOptions } from '../model/options.ts';

type Loss = Attribute | 'hard link';

const NOUNS: Readonly<Record<Loss, string>> = {
  mode: 'modes',
  time: 'modification times',
  owner: 'owners',
  'hard link': 'hard links',
};

/** A directory of the destination, as far as a loss is concerned. */
interface Directory {
  readonly path: string;
  readonly found: Stat | undefined;
  readonly drive: { readonly policy: CopyPolicy };
}

/** Gathers what a run could not carry over, to say it once. None of it is a failure. */
export class MetadataWarnings {
  readonly #preserve: NonNullable<CopyOptions['preserve']>;
  readonly #lost = new Set<Loss>();
  /** The coarsest step to which a time was rounded. */
  #stepMs = 0;
  #links = 0;
  #firstLink: string | undefined;
  /** Other users' directories, which the run may write in but not change. */
  readonly #foreign = new Set<string>();

  constructor(preserve: CopyOptions['preserve'] = {}) {
    this.#preserve = preserve;
  }

  /** An entry has been written, with what the policy lets it keep. */
  wrote(source: Stat, policy: CopyPolicy): void {
    if (policy.copiesMode && policy.modeBits === 0 && policy.source.modeBits !== 0)
      this.refused('mode');
    if (!policy.keepsTimes && this.#preserve.times !== false) this.refused('time');
    this.#noteLimits(source, policy);
  }

  /** An entry counts as a true copy, though it may differ where the drive cannot help it. */
  kept(source: Stat, existing: Stat, policy: CopyPolicy): void {
    const { destination, copiesMode, keepsOwner } = policy;
    const hasOtherMode = copiesMode && source.mode !== existing.mode && source.type !== 'symlink';
    if (hasOtherMode && destination.modeBits === 0) this.refused('mode');
    if (keepsOwner && !isSameOwner(source, existing)) this.refused('owner');
    this.#noteLimits(source, policy);
  }

  refused(loss: Loss): void {
    this.#lost.add(loss);
  }

  refusedFor({ path, found, drive }: Directory, attribute: Attribute): void {
    if (found && !isSameOwner(found, { uid: drive.policy.caller.uid })) this.#foreign.add(path);
    else this.refused(attribute);
  }

  skippedLink(path: string): void {
    this.#links++;
    this.#firstLink ??= path;
  }

  warnings(root: string): Warning[] {
    return [...this.#unsupported(root), ...this.#notOwned()];
  }

  #noteLimits(source: Stat, policy: CopyPolicy): void {
    const { times = true, owner, hardLinks } = this.#preserve;
    const step = policy.destination.timeStepMs ?? 0;
    if (step === Infinity && times) this.refused('time');
    if (policy.keepsTimes && step > policy.windowMs && source.mtimeMs % step !== 0) {
      this.#stepMs = Math.max(this.#stepMs, step);
    }
    if (owner && !policy.hasOwners) this.refused('owner');
    if (hardLinks && !policy.keepsHardLinks && (source.nlink ?? 1) > 1) this.refused('hard link');
  }

  #unsupported(path: string): Warning[] {
    const lost = Object.entries(NOUNS).flatMap(([loss, noun]) =>
      this.#lost.has(loss as Loss) ? noun : [],
    );
    const step = this.#stepMs;
    if (step > 0) lost.push(`times finer than ${step < 1000 ? `${step} ms` : `${step / 1000} s`}`);
    if (this.#links > 0) {
      lost.push(`symbolic links (${this.#links} left out, first '${this.#firstLink}')`);
    }
    const message = `the file system cannot carry over ${lost.join(', ')}`;
    return lost.length === 0 ? [] : [{ code: 'UNSUPPORTED', path, message }];
  }

  #notOwned(): Warning[] {
    const [path, ...others] = [...this.#foreign].sort();
    if (path === undefined) return [];
    const more = others.length > 0 ? `; the same goes for ${others.length} more` : '';
    const message = `another user owns this directory, so it keeps its own time and mode${more}`;
    return [{ code: 'NOT_OWNER', path, message }];
  }
}
