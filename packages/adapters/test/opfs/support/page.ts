// Runs the built package in Chromium pages that are served on loopback, for the OPFS tests.
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { build } from 'esbuild';
import { chromium, launchOptions } from '@treeport/test-support/chromium';
import { repository } from '@treeport/test-support/repository';
import { toolsPackage } from '@treeport/test-support/tools';

/** Defines a page's globals: `treeport`, `git`, and its OPFS as `root` and `fs`. */
const SCRIPT = `
  import { Buffer } from 'buffer';
  import git from 'isomorphic-git';
  import * as core from 'treeport/core';
  import { toNodeFs } from 'treeport/interop';
  import { memoryFs } from 'treeport/memory';
  import { opfsFs } from 'treeport/opfs';

  Object.assign(globalThis, { Buffer, git, treeport: { ...core, memoryFs, opfsFs, toNodeFs } });
  globalThis.ready = navigator.storage.getDirectory().then((root) => {
    Object.assign(globalThis, { root, fs: opfsFs(root) });
  });
`;

/** Starts Chromium with a profile on disk, since an incognito context keeps its OPFS in memory. */
export async function startBrowser() {
  const { outputFiles } = await build({
    stdin: { contents: SCRIPT, resolveDir: repository },
    nodePaths: [`${toolsPackage('browser').directory}/node_modules`],
    bundle: true,
    platform: 'browser',
    write: false,
    tsconfigRaw: {},
  });
  const profile = mkdtempSync(`${tmpdir()}/treeport-`);
  const context = await chromium.launchPersistentContext(profile, launchOptions());
  const servers = [];

  async function visit(origin) {
    const page = await context.newPage();
    await page.goto(origin);
    const [error] = await page.pageErrors();
    if (error) throw error;
    await page.evaluate('ready');
    return page;
  }

  return {
    visit,
    /** Opens a page on a new port. That is a new origin, so its OPFS is empty. */
    async newOrigin() {
      const server = createServer(({ url }, reply) => {
        const isScript = url === '/app.js';
        reply.setHeader('content-type', isScript ? 'text/javascript; charset=utf-8' : 'text/html');
        reply.end(isScript ? outputFiles[0].text : '<script src="app.js"></script>');
      });
      servers.push(server);
      await once(server.listen(0, '127.0.0.1'), 'listening');
      const origin = `http://127.0.0.1:${server.address().port}`;
      const page = await visit(origin);
      return { origin, page, devtools: await context.newCDPSession(page) };
    },
    async stop() {
      await context.close();
      for (const server of servers) server.close();
      rmSync(profile, { recursive: true });
    },
  };
}

/** Returns a file system in this process that forwards each call to the page's `fs`. */
export async function remoteFs(page) {
  async function call(target, name, ...args) {
    const outcome = await target.evaluateHandle(
      (object, [name, args]) =>
        object[name](...args).then(
          (value) => ({ value, args }),
          ({ code, message }) => ({ error: { code, message } }),
        ),
      [name, args],
    );
    const { value, error, args: [filled] = [] } = await outcome.jsonValue();
    if (error) throw Object.assign(new Error(), error);
    if (name === 'read') args[0].set(filled);
    return name === 'open' ? proxyOf(await outcome.getProperty('value')) : value;
  }

  async function proxyOf(target) {
    const names = await target.evaluate((object) => Object.keys(object));
    return Object.fromEntries(names.map((name) => [name, call.bind(null, target, name)]));
  }

  return proxyOf(await page.evaluateHandle('fs'));
}
