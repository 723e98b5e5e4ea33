// A fixed context and tally, and helpers that return the lines of a report on a terminal of 7 columns.
import { captureWriter } from '@treeport/testing';
import { pair } from '../../src/common/pairs.ts';
import { createHeader } from '../../src/report/header.ts';
import { createSummary } from '../../src/report/summary.ts';

export const context = { directory: { path: '/r' } };
export const tally = { count: 2, skipped: 1, errors: 0, triggered: true, triggerCount: 1 };
export const counts = '["Count" => "2", "Skipped" => "1", "Errors" => "0", "Triggered" => "true"]';
export const properties = [pair('a', 'b')];

function linesOf(report, options = {}) {
  const { scribbler, text } = captureWriter({ columns: 7, ...options });
  report(scribbler);
  return text().split('\n').slice(0, -1);
}
export const headerLines = (options, writer = {}) =>
  linesOf((scribbler) => createHeader({ scribbler, ...options })(context), writer);
export const summaryLines = (options) =>
  linesOf((scribbler) => createSummary({ scribbler, ...options })(tally, context));
