import { build } from 'esbuild';
import { expect, onTestFinished, test } from 'vitest';
import { chromium, launchOptions } from '@treeport/test-support/chromium';

test('core, memory, interop and writer, bundled with no configuration, mirror a tree in Chromium', async () => {
  const { outputFiles } = await build({
    entryPoints: [`${import.meta.dirname}/children/in-browser.js`],
    bundle: true,
    platform: 'browser',
    write: false,
    // Without the `paths` of tsconfig.json, `treeport` resolves to the built package.
    tsconfigRaw: {},
  });
  const browser = await chromium.launch(launchOptions());
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const logged = [];
  page.on('console', (message) => logged.push(message.text()));
  page.on('pageerror', (error) => logged.push(error.message));
  await page.addScriptTag({ content: outputFiles[0].text });

  expect(logged).toEqual([]);
  expect(await page.evaluate('mirrorATree()')).toEqual({
    changes: ['create d', 'create d/b', 'create l', 'delete old', 'create é.txt'],
    tree: {
      d: { b: 'b' },
      l: { target: 'd' },
      streamed: 'hi',
      'é.txt': 'text',
    },
    throughNodeApi: 'b',
    throughFacade: 'text!',
  });
  expect(logged.join('\n')).toContain('"Count" => "2"');
});
