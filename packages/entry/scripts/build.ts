// Builds dist/: the entry points with their types, memfs for browsers, and the licences of both.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { build as bundle } from 'esbuild';
import { build } from 'tsdown';

/** Bundled and tree-shaken, which keeps `import 'treeport'` quick. */
const BUNDLED = ['zod', 'leven'];

await build({
  config: false,
  entry: 'packages/entry/src/*.ts',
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
        fileName.endsWith('.js') ? code.replace('from "memfs"', 'from "#memfs"') : undefined,
    },
  ],
});

const { metafile } = await bundle({
  stdin: { contents: "export { memfs } from 'memfs';", resolveDir: '.' },
  outfile: 'dist/memfs.browser.js',
  bundle: true,
  minify: true,
  format: 'esm',
  legalComments: 'none',
  metafile: true,
  inject: ['./packages/entry/scripts/browser-globals.ts'],
  alias: {
    'node:buffer': 'buffer',
    'node:events': 'events',
    'node:path': 'path-browserify',
    'node:stream': 'readable-stream',
    'node:url': './packages/entry/scripts/browser-globals.ts',
  },
});

const forBrowsers = Object.keys(metafile.inputs).flatMap(
  (path) => /.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? [],
);
const folders = new Set([...BUNDLED.map((name) => `node_modules/${name}`), ...forBrowsers.sort()]);
writeFileSync('dist/THIRD-PARTY-LICENSES.txt', [...folders].map(noticeOf).join('\n\n'));

function noticeOf(folder: string): string {
  const read = (name: string) => readFileSync(`${folder}/${name}`, 'utf8');
  const manifest = JSON.parse(read('package.json')) as Record<string, string>;
  const licence = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
  const heading = `======== ${manifest.name} ${manifest.version} (${manifest.license})`;
  return licence ? `${heading}\n\n${read(licence).trim()}\n` : `${heading}\n`;
}
