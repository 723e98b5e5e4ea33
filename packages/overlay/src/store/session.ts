import { throwErrno, type ChangeClock, type Serial } from '@treeport/fs';
import { BaseView } from '../base/merged-view.ts';
import type { Rights } from '../base/permissions.ts';
import type { Foresight } from '../base/preflight.ts';
import { Drives } from '../base/volumes.ts';
import type { Layer } from '../layer/upper-layer.ts';
import { Edits } from './edits.ts';

/** What an overlay keeps from one commit or discard to the next. */
export interface Lasting {
  readonly serial: Serial;
  readonly rights: Rights;
  /** Only where the base has rules or mounts. */
  readonly foresight: Foresight | undefined;
  readonly clock: ChangeClock;
  readonly isLive: boolean;
}

/** A layer with the means to read and change it, until a commit or a discard puts another in its place. */
export class Session {
  readonly layer: Layer;
  readonly serial: Serial;
  readonly rights: Rights;
  readonly foresight: Foresight | undefined;
  readonly view: BaseView;
  readonly edits: Edits;
  readonly drives: Drives;

  constructor(layer: Layer, { serial, rights, foresight, clock, isLive }: Lasting) {
    this.layer = layer;
    this.serial = serial;
    this.rights = rights;
    this.foresight = foresight;
    this.view = new BaseView(layer, serial, isLive);
    this.drives = new Drives(layer.sides[0]);
    this.edits = new Edits(layer, rights, clock);
  }

  /** Accepts no more changes. */
  seal(): void {
    this.view.isSealed = true;
  }

  demandOpen(code: 'EROFS' | 'EBADF'): void {
    if (!this.view.isSealed) return;
    throwErrno(code, code === 'EROFS' ? 'the preview has ended' : 'its changes were closed');
  }
}
