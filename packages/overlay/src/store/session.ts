// The two lifetimes of an overlay's state: the context lasts as long as the overlay, and a session
// as long as one upper layer.
import { throwErrno, type ChangeClock, type Endpoint, type Serial } from '@treeport/fs';
import { MergedView } from '../base/merged-view.ts';
import type { PermissionChecker } from '../base/permissions.ts';
import type { BasePreflight } from '../base/preflight.ts';
import { BaseVolumes } from '../base/volumes.ts';
import type { UpperLayer } from '../layer/upper-layer.ts';
import { LayerEditor } from './edits.ts';

/** The state that survives commits and discards. */
export interface OverlayContext {
  /** The base, guarded by `serial`: a call that gets a stale result from it is retried. */
  readonly base: Endpoint;
  readonly serial: Serial;
  readonly permissions: PermissionChecker;
  /**
   * Defined only if the base has a `preflight` hook: it is read-only, or has a policy or mounts.
   */
  readonly preflight: BasePreflight | undefined;
  readonly clock: ChangeClock;
  /** Whether each call checks cached base directories again. False in a mirror's dry run. */
  readonly revalidates: boolean;
}

/**
 * An upper layer with the objects that read and edit it. Open handles keep their session, so after
 * a commit or a discard they find it sealed.
 */
export class LayerSession {
  readonly layer: UpperLayer;
  readonly serial: Serial;
  readonly permissions: PermissionChecker;
  readonly preflight: BasePreflight | undefined;
  readonly view: MergedView;
  readonly editor: LayerEditor;
  readonly volumes: BaseVolumes;

  constructor(layer: UpperLayer, context: OverlayContext) {
    const { base, serial, permissions, preflight, clock, revalidates } = context;
    this.layer = layer;
    this.serial = serial;
    this.permissions = permissions;
    this.preflight = preflight;
    this.view = new MergedView(layer, base.io, serial, revalidates);
    this.volumes = new BaseVolumes(base);
    this.editor = new LayerEditor(layer, permissions, clock);
  }

  /** Rejects all further changes. */
  seal(): void {
    this.view.isSealed = true;
  }

  /** Throws if sealed. Calls by path pass `EROFS`, and calls on a handle `EBADF`. */
  assertNotSealed(code: 'EROFS' | 'EBADF'): void {
    if (!this.view.isSealed) return;
    throwErrno(
      code,
      code === 'EROFS'
        ? 'the preview has ended'
        : 'the file was opened before a commit, a discard or the end of a preview',
    );
  }
}
