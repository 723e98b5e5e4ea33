import { memoryFs } from 'treeport/memory';
import { expect, test } from 'vitest';
import { toMemoryContent } from '../../src/content/content.ts';
import { openContent } from '../../src/content/read-content.ts';
import { toTaskFs } from '../../src/task/task-fs.ts';
import { runAsync, runSync } from '../../src/task/task.ts';
import { HUGE_BYTES, streamToFile } from '../../src/write/stream.ts';

test.each([
  ['chunk by chunk', 0],
  ['with read-ahead', HUGE_BYTES],
])('streamToFile copies every byte in order %s, whatever size was expected', async (_, size) => {
  const fs = memoryFs({ copy: 'old' });
  const bytes = Buffer.alloc(9_000_001, 'a period of 19 here');
  const source = runSync(openContent([], toMemoryContent(bytes)));
  let reported = 0;
  function* afterChunk(length) {
    reported += length;
  }
  await runAsync(streamToFile(toTaskFs(fs), '/copy', source, size, afterChunk));
  expect(bytes.equals(await fs.readFile('/copy'))).toBe(true);
  expect(reported).toBe(bytes.length);
});
