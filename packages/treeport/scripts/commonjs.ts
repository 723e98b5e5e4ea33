// Creates the CommonJS build by converting the ES modules in dist/ file by file, which takes a
// fraction of the time of a second build from source. Names here are file names without extension.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { build, type Plugin } from 'esbuild';

/** Dependencies with no CommonJS build. Jest cannot load an ES module, so they are inlined. */
const ESM_ONLY = ['string-width'];

/** The packages behind the `#` aliases. The aliases' browser target has no CommonJS build. */
const ALIASED_PACKAGES: Readonly<Record<string, string>> = {
  '#memfs': 'memfs',
  '#memfs-core': '@jsonjoy.com/fs-core',
};

/** Matches `name.js` in an import of `"./name.js"`, and captures `name`. */
const RELATIVE_IMPORT = /(?<=(?:from |import[ (])"\.\/)([^"]+)\.js(?=")/g;

const readDistFile = (fileName: string) => readFileSync(`dist/${fileName}`, 'utf8');

/**
 * Writes a .cjs file for each entry point and each chunk that it imports. Returns the paths of all
 * input files, including those of inlined dependencies.
 */
export async function convertModulesToCommonJs(entries: readonly string[]): Promise<string[]> {
  const { metafile } = await build({
    entryPoints: withTransitiveImports(entries, '.js').map((name) => `dist/${name}.js`),
    outdir: 'dist',
    outExtension: { '.js': '.cjs' },
    format: 'cjs',
    platform: 'node',
    target: 'node20',
    bundle: true,
    metafile: true,
    logLevel: 'error',
    plugins: [keepImportsExternal],
  });
  return Object.keys(metafile.inputs);
}

/** Writes a .d.cts file for each entry point and each declaration chunk that it imports. */
export function convertDeclarationsToCommonJs(entries: readonly string[]): void {
  for (const name of withTransitiveImports(entries, '.d.ts')) {
    const declarations = readDistFile(`${name}.d.ts`);
    writeFileSync(`dist/${name}.d.cts`, declarations.replace(RELATIVE_IMPORT, '$1.cjs'));
  }
}

function withTransitiveImports(entries: readonly string[], extension: string): string[] {
  const distFiles = new Set(readdirSync('dist'));
  const names = new Set(entries);
  // Iterating a Set also visits the names that are added during the loop.
  for (const name of names) {
    for (const [, imported] of readDistFile(name + extension).matchAll(RELATIVE_IMPORT)) {
      if (distFiles.has(imported + extension)) names.add(imported!);
    }
  }
  return [...names];
}

/**
 * Stops esbuild from bundling anything but `ESM_ONLY` and its own imports. Every other import
 * becomes a `require`, with `./chunk.js` changed to `./chunk.cjs`.
 */
const keepImportsExternal: Plugin = {
  name: 'keep-imports-external',
  setup: (bundler) =>
    bundler.onResolve({ filter: /./ }, ({ path, kind, importer }) => {
      const isInDependency = !/[/\\]dist[/\\][^/\\]+$/.test(importer);
      if (kind === 'entry-point' || isInDependency || ESM_ONLY.includes(path)) return undefined;
      const required = ALIASED_PACKAGES[path] ?? path.replace(/^(\.\/.*)\.js$/, '$1.cjs');
      return { external: true, path: required };
    }),
};
