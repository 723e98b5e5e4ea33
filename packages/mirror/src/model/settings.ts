import type { Endpoint } from '@treeport/fs';

/** The two ends of a mirror. Under what-if they are overlays. */
export interface MirrorEndpoints {
  readonly source: Endpoint;
  readonly destination: Endpoint;
}
