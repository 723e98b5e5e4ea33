// Worker threads in child processes: exit, privileges, SIGKILL, the permission model and bundlers.
import fs from 'node:fs';
import { availableParallelism } from 'node:os';
import { basename, dirname } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { copyTree } from 'treeport';
import { testDrive } from 'treeport/testing';
import { afterEach, beforeEach, describe, expect, test } from 'vitest';
import { runChild } from '@treeport/test-support/child';
import { contentOf, filesIn, createFiles } from '../support/threads.js';

const script = new URL('../children/on-threads.js', import.meta.url);

describe.runIf(availableParallelism() > 1)("copyTree's worker threads", () => {
  let drive, src, dst;
  const runScenario = (scenario, settings, program = script) =>
    JSON.parse(runChild(program, [scenario, src, dst], settings));

  beforeEach(async () => {
    drive = await testDrive({ out: {} }, { backend: 'disk' });
    [src, dst] = [drive.path('src'), drive.path('out/dst')];
    createFiles(src, 600);
  });

  afterEach(() => drive[Symbol.asyncDispose]());

  test('are not started by a small run, and do not keep the process alive after a large one', () => {
    expect(runScenario('small')).toEqual({ copied: 600, threads: 0 });
    expect(runScenario('idle')).toEqual({ threads: true });
  });

  test('work when the global timers return numbers, as in jsdom', () => {
    expect(runScenario('jsdom')).toEqual({ copied: 600 });
  });

  test.runIf(process.getuid?.() === 0)('drop their privileges together with the process', () => {
    for (const path of [dirname(drive.root), drive.root, drive.path('out')])
      fs.chmodSync(path, 0o777);
    fs.chmodSync(`${src}/d020/f400`, 0o600);
    expect(runScenario('nobody')).toEqual([['EACCES', `${src}/d020/f400`]]);
    const owners = filesIn(dst).map((path) => fs.statSync(`${dst}/${path}`).uid);
    expect(owners).toEqual(Array(599).fill(65534));
  });

  test('leave only complete files after SIGKILL, and the next run cleans up', async () => {
    expect(() => runScenario('killed')).toThrow('status null');
    const named = filesIn(dst).filter((path) => !path.includes('.treeport-'));
    expect(named.length).toBeGreaterThan(100);
    for (const path of named)
      expect(fs.readFileSync(`${dst}/${path}`, 'utf8')).toBe(contentOf(basename(path)));
    expect((await copyTree(src, dst)).copied).toBe(600 - named.length);
    expect(filesIn(dst)).toEqual(filesIn(src));
  });

  test("are not started under Node's permission model, even with --allow-worker", () => {
    createFiles(src, 3000);
    const flag = process.allowedNodeEnvironmentFlags.has('--permission')
      ? '--permission'
      : '--experimental-permission';
    const permissions = ['--allow-worker', '--allow-fs-read=*', `--allow-fs-write=${drive.root}/*`];
    expect(runScenario('small', { nodeFlags: [flag, ...permissions] })).toEqual({
      copied: 3000,
      threads: 0,
    });
  });

  test('work in a bundle, and are not needed if the bundler breaks their code', async () => {
    async function bundled(options) {
      const outfile = drive.path('bundle.mjs');
      const entryPoints = [fileURLToPath(script)];
      const target = { platform: 'node', format: 'esm', tsconfigRaw: {}, logLevel: 'error' };
      await build({ entryPoints, outfile, bundle: true, ...target, ...options });
      return pathToFileURL(outfile);
    }
    expect(runScenario('idle', {}, await bundled({ minify: true })).threads).toBe(true);
    createFiles(src, 6000);
    expect(runScenario('small', {}, await bundled({ keepNames: true })).copied).toBe(6000);
  });
});
