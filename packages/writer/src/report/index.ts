export { createHeader, type HeaderOptions } from './header.ts';
export { rules } from './rules.ts';
export { createSummary, type SummaryOptions } from './summary.ts';
