import { expect, test } from 'vitest';
import { memoryWith, runCli } from '@treeport/test-support/run-cli';
import { colours, getTheme, themes, toSpans } from '@treeport/writer';

const files = {
  'mine.json': JSON.stringify({ ...getTheme('ROUND-THEME'), open: '<<', close: '>>' }),
};

test('themes shows a sample of each theme, or only of the one in --theme', async () => {
  const { stdout } = await runCli(memoryWith(), 'themes');
  for (const [name, { messageSuffix, open }] of themes) {
    expect(stdout).toContain(`${name}\nDone${messageSuffix}${open}`);
  }
  const one = await runCli(memoryWith(files), 'themes --theme mine.json');
  expect(one.stdout).toBe('mine.json\nDone ~~ <<"Copied"="12" @@ "Deleted"="3">>\n');
});

test("themes --json prints each theme's definition", async () => {
  const { stdout } = await runCli(memoryWith(), 'themes --json');
  expect(JSON.parse(stdout).themes['ROUND-THEME']).toEqual(getTheme('ROUND-THEME'));
});

test.each(['colours', 'colors'])('%s shows a sample of all sixteen colours', async (command) => {
  const { stdout } = await runCli(memoryWith(), command, { env: { FORCE_COLOR: '1' } });
  const spans = toSpans(stdout);
  for (const fore of colours) expect(spans).toContainEqual({ text: '  Sample  ', fore });
});
