// Builds dist/: the entry points as ES modules and as CommonJS, their type declarations, a memfs
// bundle for browsers, and the licences of all bundled dependencies.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { build as esbuild } from 'esbuild';
import { build as tsdown } from 'tsdown';
import manifest from '../../../package.json' with { type: 'json' };
import { convertDeclarationsToCommonJs, convertModulesToCommonJs } from './commonjs.ts';

/** Dependencies that are bundled and tree-shaken, which keeps `import 'treeport'` fast. */
const BUNDLED = ['zod', 'leven', '@noble/hashes', 'mime', 'diff'];

const BROWSER_GLOBALS = './packages/treeport/scripts/browser-globals.ts';

/** The names of the entry points that have a `require` condition in package.json. */
const commonJsEntries = Object.values(manifest.exports).flatMap((target) =>
  typeof target === 'string' ? [] : basename(target.require, '.cjs'),
);

// Declarations take most of the build time, and running the command does not need them.
const withDeclarations = !isPreparingOwnCheckout();

await buildEsModules();
const browserInputs = await bundleMemfsForBrowsers();
const commonJsInputs = await convertModulesToCommonJs(commonJsEntries);
if (withDeclarations) convertDeclarationsToCommonJs(commonJsEntries);
writeLicences([...browserInputs, ...commonJsInputs]);

/**
 * Whether this is the `prepare` script of an `npm ci` or `npx treeport` in the repository itself.
 * A project that depends on the git URL also runs `prepare` in its `npm ci`, and does need the
 * declarations. There npm's prefix is that project, not the working directory.
 */
function isPreparingOwnCheckout(): boolean {
  const { npm_lifecycle_event, npm_command, npm_config_local_prefix } = process.env;
  return (
    npm_lifecycle_event === 'prepare' &&
    (npm_command === 'ci' || npm_command === 'exec') &&
    npm_config_local_prefix === process.cwd()
  );
}

async function buildEsModules(): Promise<void> {
  await tsdown({
    config: false,
    entry: 'packages/treeport/src/*.ts',
    platform: 'node',
    target: 'node20',
    fixedExtension: false,
    dts: withDeclarations,
    logLevel: 'error',
    deps: { onlyBundle: BUNDLED },
    plugins: [
      {
        // `imports` in package.json maps these aliases to memfs.browser.js in a browser, and to
        // the real packages everywhere else.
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
}

/**
 * Bundles memfs with polyfills for the Node modules that it imports, so that a user's bundler needs
 * no configuration. Returns the paths of the bundled files.
 */
async function bundleMemfsForBrowsers(): Promise<string[]> {
  const { metafile } = await esbuild({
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
    inject: [BROWSER_GLOBALS],
    alias: {
      'node:buffer': 'buffer',
      'node:events': 'events',
      'node:path': 'path-browserify',
      'node:stream': 'readable-stream',
      'node:url': BROWSER_GLOBALS,
    },
  });
  return Object.keys(metafile.inputs);
}

/** Writes the licence of each package in `BUNDLED`, and of each that owns one of `bundledFiles`. */
function writeLicences(bundledFiles: string[]): void {
  const packageDirectory = /.*node_modules\/(?:@[^/]+\/)?[^/]+/;
  const directories = new Set([
    ...BUNDLED.map((name) => `node_modules/${name}`),
    ...bundledFiles.flatMap((path) => packageDirectory.exec(path) ?? []).sort(),
  ]);
  writeFileSync('dist/THIRD-PARTY-LICENSES.txt', [...directories].map(licenceNotice).join('\n\n'));
}

function licenceNotice(directory: string): string {
  const read = (name: string) => readFileSync(`${directory}/${name}`, 'utf8');
  const { name, version, license } = JSON.parse(read('package.json')) as Record<string, string>;
  const licenceFile = readdirSync(directory).find((name) => /^licen[cs]e/i.test(name));
  const heading = `======== ${name} ${version} (${license})`;
  return licenceFile ? `${heading}\n\n${read(licenceFile).trim()}\n` : `${heading}\n`;
}
