import { mirrorSync, traverse, traverseSync } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { createHeader, createSummary, pair } from 'treeport/writer';
import { expect, test } from 'vitest';
import { recordWriters } from '../support/recorder.ts';

const tree = { '/r/a/x/1.txt': '1', '/r/b/2.txt': '2' };
const counts = (count, skipped, triggered = false) =>
  `["Count" => "${count}", "Skipped" => "${skipped}", "Errors" => "0", "Triggered" => "${triggered}"]\n`;

test.each([traverseSync, traverse])(
  'headers and summaries are flushed in order, per run and per directory (%#)',
  async (run) => {
    const { scribbler, writes } = recordWriters();
    const common = { scribbler, rule: '' };
    await run('/r', {
      fs: memoryFs(tree),
      hoist: true,
      condition: ({ name }) => name !== 'a',
      sessionHeader: createHeader({ ...common, message: 'Start' }),
      header: createHeader(common),
      visit: ({ name }) => void writes.push(`visit ${name}`),
      summary: createSummary({ ...common, message: ({ directory }) => directory.name }),
      sessionSummary: createSummary(common),
    });
    expect(writes).toEqual([
      '[+] Start\n',
      'visit r',
      '[+] /r\n',
      '[+] /r/a\n',
      'visit x',
      `a // ${counts(1, 0)}`,
      'visit b',
      `r // ${counts(2, 1)}`,
      counts(3, 1),
    ]);
  },
);

test('the header and summary of a mirror can read what a visit stored in the exchange', () => {
  const { scribbler, writes } = recordWriters();
  mirrorSync('/r', '/copy', {
    fs: memoryFs(tree),
    copyFiles: true,
    exchange: { files: 0, crumb: '' },
    visit(directory, { exchange, copied }) {
      exchange.files += copied;
      exchange.crumb = `${directory.level}: `;
      return { trigger: copied > 0 };
    },
    header: createHeader({
      scribbler,
      rule: '',
      crumb: ({ exchange }) => exchange.crumb,
      message: ({ destination }) => destination,
    }),
    sessionSummary: createSummary({
      scribbler,
      rule: '',
      properties: ({ exchange }) => [pair('Files', exchange.files)],
    }),
  });
  expect(writes).toEqual(['0: /copy\n', '1: /copy/a\n', `${counts(4, 0, true)}["Files" => "2"]\n`]);
});
