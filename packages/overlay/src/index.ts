// The copy-on-write overlay: keeps writes in memory over a base file system, and lets the caller
// review, commit, discard, save or load those pending changes.
export { loadPlan, loadPlanSync, loadPlanTask, type LoadPlanOptions } from './load-plan.ts';
export { overlayFs, type OverlayFileSystem, type OverlayOptions } from './overlay-fs.ts';
export { preview, type Preview } from './preview.ts';
export type { CommitOptions, DiffOptions, DiscardOptions } from './review/options.ts';
export { PendingChanges } from './review/pending-changes.ts';
export { pendingChangesOf, reviewOf, type Review, type SyncReview } from './review/review.ts';
export { savePlan, savePlanSync, type SavePlanOptions } from './save-plan.ts';
export { Overlay } from './store/overlay.ts';
