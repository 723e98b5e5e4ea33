export { Overlay } from './layer/overlay.ts';
export { loadPlan, loadPlanSync, loadPlanTask } from './load-plan.ts';
export { overlayFs, type OverlayFileSystem, type OverlayOptions } from './overlay-fs.ts';
export { preview, type Preview } from './preview.ts';
export { PendingChanges } from './review/held.ts';
export type { CommitOptions } from './review/options.ts';
export { pendingChangesOf, reviewOf, type Review } from './review/review.ts';
export { savePlan, savePlanSync } from './save-plan.ts';
