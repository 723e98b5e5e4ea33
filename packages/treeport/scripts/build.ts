// Builds dist/: the entry points with their types, their CommonJS twins, memfs for browsers, and
// the licences of what is bundled.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { build as bundle } from 'esbuild';
import { build } from 'tsdown';
import { addCommonJs } from './commonjs.ts';
import manifest from '../../../package.json' with { type: 'json' };

/** Bundled and tree-shaken, which keeps `import 'treeport'` quick. */
const BUNDLED = ['zod', 'leven', '@noble/hashes', 'mime', 'diff'];

await build({
  config: false,
  entry: 'packages/treeport/src/*.ts',
  platform: 'node',
  target: 'node20',
  fixedExtension: false,
  dts: true,
  logLevel: 'error',
  deps: { onlyBundle: BUNDLED },
  plugins: [
    {
      // The package's `imports` give a browser the bundle below, and everything else memfs itself.
      name: 'memfs-by-condition',
      renderChunk: (code, { fileName }) =>
        fileName.endsWith('.js')
          ? code
              .replace('from "memfs"', 'from "#memfs"')
              .replace('from "@jsonjoy.com/fs-core"', 'from "#memfs-core"')
          : undefined,
    },
  ],
});

const { metafile } = await bundle({
  stdin: {
    contents: `export { createFsFromVolume, Volume } from 'memfs';
      export { Superblock } from '@jsonjoy.com/fs-core';`,
    resolveDir: '.',
  },
  outfile: 'dist/memfs.browser.js',
  bundle: true,
  minify: true,
  format: 'esm',
  legalComments: 'none',
  metafile: true,
  inject: ['./packages/treeport/scripts/browser-globals.ts'],
  alias: {
    'node:buffer': 'buffer',
    'node:events': 'events',
    'node:path': 'path-browserify',
    'node:stream': 'readable-stream',
    'node:url': './packages/treeport/scripts/browser-globals.ts',
  },
});

const forRequire = Object.values(manifest.exports).flatMap((target) =>
  typeof target === 'string' ? [] : basename(target.require, '.cjs'),
);
const inputs = [...Object.keys(metafile.inputs), ...(await addCommonJs(forRequire))];

const inlined = inputs.flatMap((path) => /.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []);
const folders = new Set([...BUNDLED.map((name) => `node_modules/${name}`), ...inlined.sort()]);
writeFileSync('dist/THIRD-PARTY-LICENSES.txt', [...folders].map(noticeOf).join('\n\n'));

function noticeOf(folder: string): string {
  const read = (name: string) => readFileSync(`${folder}/${name}`, 'utf8');
  const { name, version, license } = JSON.parse(read('package.json')) as Record<string, string>;
  const licence = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
  const heading = `======== ${name} ${version} (${license})`;
  return licence ? `${heading}\n\n${read(licence).trim()}\n` : `${heading}\n`;
}
