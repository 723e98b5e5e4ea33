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
  type Attributes,
  type CreateStep,
} from '../plan/plan.ts';

/** Times that were set come back this far off on the best of drives. */
const MIN_TIME_STEP_MS = 1;

/**
 * Settles the attributes of what a saved plan places. What the plan does not change stays as this
 * base has it, since a checkout has its own umask and its own owner.
 */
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

  /** `local` is what this base has of `previous`. */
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

  /** What must be set on an entry that has the right content. `mode` is the one that it is to have. */
  forExisting(after: SavedState, now: Stat, mode: number | undefined): Attributes {
    const owner = this.#ownerFor(after, now);
    const wanted = { ...owner, mode: this.#modeFor(after, mode, { ...now, ...owner }) };
    const { mtimeMs = now.mtimeMs } = after;
    const step = Math.max(MIN_TIME_STEP_MS, this.#capabilities.timeStepMs ?? 0);
    const canSet = now.type === 'symlink' ? this.#base.io.setTimes : this.#base.io.setMtime;
    const mustSetMtime = canSet && Math.abs(mtimeMs - now.mtimeMs) >= step;
    return { ...changedAttributes(wanted, now), ...(mustSetMtime && { mtimeMs }) };
  }

  defaultMode(type: Stat['type'], parentStat: Stat): number {
    const umask = this.#traits.umask!;
    if (type === 'directory') return newDirectoryMode(0o777, umask, parentStat.mode);
    return type === 'symlink' ? 0o777 : 0o666 & ~umask;
  }

  /** A set-id bit that was meant for another owner must not hand out this one's rights. */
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

  /** As with tar, an owner that the caller may not give is left out. */
  #ownerFor({ uid, gid }: SavedState, now: Stat): Owner {
    const { enforcesModes, ownsAll, groups = [], gid: ownGid } = this.#traits;
    if (!this.#base.io.setOwner || this.#capabilities.owners === false) return {};
    if (!enforcesModes || ownsAll) return definedAttributes({ uid, gid });
    const isOwnGroup = gid !== undefined && (gid === ownGid || groups.includes(gid));
    return isOwnGroup && now.uid === this.#traits.uid ? { gid } : {};
  }
}
