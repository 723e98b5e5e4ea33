// Chooses the mode, owner and mtime of the entries that a saved plan produces. Attributes that the
// plan does not change stay as the base has them, since each checkout has its own umask and owner.
import {
  ChangeClock,
  dropUnsafeSetIdBits,
  encodeName,
  newDirectoryMode,
  newStat,
  statWith,
  storedMode,
  type Capabilities,
  type Endpoint,
  type Owner,
  type Stat,
  type Traits,
} from '@treeport/fs';
import type { SavedState } from '../plan-file/format.ts';
import {
  changedAttributes,
  definedAttributes,
  type CreateStep,
  type EntryAttributes,
} from '../plan/plan.ts';

/** Even the most precise volumes may round a time that is set by up to this much. */
const MIN_TIME_STEP_MS = 1;

/** Adapts a saved plan's attributes to one base: its user, its umask and its volume's limits. */
export class AttributeResolver {
  readonly #base: Endpoint;
  readonly #traits: Traits;
  readonly #capabilities: Capabilities;
  readonly #clock: ChangeClock;

  constructor(base: Endpoint, capabilities: Capabilities) {
    const { uid, gid, groups, umask = 0o022, ownsAll, enforcesModes, now } = base.fs.traits ?? {};
    this.#base = base;
    this.#traits = { uid, gid, groups, umask, ownsAll, enforcesModes };
    this.#capabilities = capabilities;
    this.#clock = new ChangeClock(now ?? (() => Date.now()));
  }

  /**
   * Returns the attributes of an entry to create. `local` is the base's own version of the plan's
   * `sourceState`. If the plan edits a file with mode 644 that has 664 here, the result has 664.
   */
  forNew(
    after: SavedState,
    parentStat: Stat,
    sourceState: SavedState | undefined,
    local: Stat | undefined,
  ): Pick<CreateStep, 'stat' | 'explicit' | 'hasDefaultMode'> {
    const { type, target } = after;
    const size = target === undefined ? (after.size ?? 0) : encodeName(target).length;
    const defaults = newStat({ type, size, mode: this.defaultMode(type, parentStat) }, parentStat, {
      caller: this.#traits,
      clock: this.#clock,
      capabilities: this.#capabilities,
    });
    const inherited = local && sourceState?.type === type && (after.uid ?? after.gid) === undefined;
    const owner = inherited ? { uid: local.uid, gid: local.gid } : this.#ownerFor(after, defaults);
    const wanted = local && sourceState?.mode === after.mode ? local.mode : after.mode;
    const mode = this.#modeFor(after, wanted, { ...defaults, ...owner });
    const explicit = definedAttributes({
      mode,
      mtimeMs: after.mtimeMs,
      ...(inherited ? {} : owner),
    });
    const stat = statWith(defaults, { ...explicit, ...definedAttributes(owner) });
    return { stat, explicit, hasDefaultMode: mode === undefined && type !== 'symlink' };
  }

  /**
   * Returns the attributes to set on an entry that has the right content. If `mode` is undefined,
   * the mode is not changed.
   */
  forExisting(after: SavedState, current: Stat, mode: number | undefined): EntryAttributes {
    const owner = this.#ownerFor(after, current);
    const wanted = { ...owner, mode: this.#modeFor(after, mode, { ...current, ...owner }) };
    const { mtimeMs = current.mtimeMs } = after;
    const resolutionMs = Math.max(MIN_TIME_STEP_MS, this.#capabilities.timeStepMs ?? 0);
    const canSet = current.type === 'symlink' ? this.#base.io.setTimes : this.#base.io.setMtime;
    const mustSetMtime = canSet && Math.abs(mtimeMs - current.mtimeMs) >= resolutionMs;
    return { ...changedAttributes(wanted, current), ...(mustSetMtime && { mtimeMs }) };
  }

  defaultMode(type: Stat['type'], parentStat: Stat): number {
    const umask = this.#traits.umask!;
    if (type === 'directory') return newDirectoryMode(0o777, umask, parentStat.mode);
    return type === 'symlink' ? 0o777 : 0o666 & ~umask;
  }

  /** Limits a mode to what the volume stores, and drops set-id bits meant for another owner. */
  #modeFor(after: SavedState, mode: number | undefined, owner: Owner): number | undefined {
    const hasModes =
      this.#base.io.chmod && this.#capabilities.modeBits !== 0 && after.type !== 'symlink';
    if (!hasModes || mode === undefined) return undefined;
    return storedMode(
      this.#capabilities,
      after.type,
      dropUnsafeSetIdBits(mode, after, owner),
      mode,
    );
  }

  /** As `tar` does, leaves out an owner that the process has no permission to set. */
  #ownerFor({ uid, gid }: SavedState, current: Stat): Owner {
    const { enforcesModes, ownsAll, groups = [], gid: ownGid } = this.#traits;
    if (!this.#base.io.setOwner || this.#capabilities.owners === false) return {};
    if (!enforcesModes || ownsAll) return definedAttributes({ uid, gid });
    const isOwnGroup = gid !== undefined && (gid === ownGid || groups.includes(gid));
    return isOwnGroup && current.uid === this.#traits.uid ? { gid } : {};
  }
}
