// Ready-made header and summary callbacks for traverse and mirror. Each call resolves its options
// first, then writes to a scribbler and flushes, so a report appears whole or not at all. This
// folder has its own entry, `@treeport/writer/report`, because only it may depend on tree and
// mirror, and only for types.
export { createHeader, type HeaderOptions } from './header.ts';
export { rules } from './rules.ts';
export { createSummary, type SummaryOptions } from './summary.ts';
