import { throwErrno, type ChangeClock, type Serial } from '@treeport/fs';
import { MergedView } from '../base/merged-view.ts';
import type { PermissionChecker } from '../base/permissions.ts';
import type { BasePreflight } from '../base/preflight.ts';
import { BaseVolumes } from '../base/volumes.ts';
import type { UpperLayer } from '../layer/upper-layer.ts';
import { LayerEditor } from './edits.ts';

/** What an overlay keeps from one commit or discard to the next. */
export interface OverlayContext {
  readonly serial: Serial;
  readonly permissions: PermissionChecker;
  /** Only where the base has rules or mounts. */
  readonly preflight: BasePreflight | undefined;
  readonly clock: ChangeClock;
  readonly revalidates: boolean;
}

/** A layer with the means to read and change it, until a commit or a discard puts another in its place. */
export class LayerSession {
  readonly layer: UpperLayer;
  readonly serial: Serial;
  readonly permissions: PermissionChecker;
  readonly preflight: BasePreflight | undefined;
  readonly view: MergedView;
  readonly editor: LayerEditor;
  readonly volumes: BaseVolumes;

  constructor(
    layer: UpperLayer,
    { serial, permissions, preflight, clock, revalidates: isLive }: OverlayContext,
  ) {
    this.layer = layer;
    this.serial = serial;
    this.permissions = permissions;
    this.preflight = preflight;
    this.view = new MergedView(layer, serial, isLive);
    this.volumes = new BaseVolumes(layer.endpoints[0]);
    this.editor = new LayerEditor(layer, permissions, clock);
  }

  /** Accepts no more changes. */
  seal(): void {
    this.view.isSealed = true;
  }

  assertNotSealed(code: 'EROFS' | 'EBADF'): void {
    if (!this.view.isSealed) return;
    throwErrno(code, code === 'EROFS' ? 'the preview has ended' : 'its changes were closed');
  }
}
