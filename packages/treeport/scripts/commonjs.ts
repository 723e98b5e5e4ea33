import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { build, type Plugin } from 'esbuild';

/** Jest cannot load an ES module, so these dependencies go into the files that use them. */
const ESM_ONLY = ['string-width'];

/** The package's `imports` choose a bundle for browsers, which has no CommonJS twin. */
const UNALIASED: Readonly<Record<string, string>> = {
  '#memfs': 'memfs',
  '#memfs-core': '@jsonjoy.com/fs-core',
};

const OWN_IMPORT = /(?<=(?:from |import[ (])"\.\/)([^"]+)\.js(?=")/g;

const read = (name: string) => readFileSync(`dist/${name}`, 'utf8');

/**
 * Gives the entry points in dist/, and all that they import, a CommonJS twin with types. Converting
 * what is built takes a fraction of the time of a second build. Returns the files that went in.
 */
export async function addCommonJs(entries: readonly string[]): Promise<string[]> {
  const built = new Set(readdirSync('dist'));
  for (const name of withImports(entries, '.d.ts', built)) {
    writeFileSync(`dist/${name}.d.cts`, read(`${name}.d.ts`).replace(OWN_IMPORT, '$1.cjs'));
  }
  const { metafile } = await build({
    entryPoints: withImports(entries, '.js', built).map((name) => `dist/${name}.js`),
    outdir: 'dist',
    outExtension: { '.js': '.cjs' },
    format: 'cjs',
    platform: 'node',
    target: 'node20',
    bundle: true,
    metafile: true,
    logLevel: 'error',
    plugins: [fileByFile],
  });
  return Object.keys(metafile.inputs);
}

function withImports(entries: readonly string[], extension: string, built: Set<string>): string[] {
  const names = new Set(entries);
  for (const name of names) {
    for (const [, other] of read(name + extension).matchAll(OWN_IMPORT)) {
      if (built.has(other + extension)) names.add(other!);
    }
  }
  return [...names];
}

const fileByFile: Plugin = {
  name: 'file-by-file',
  setup: (bundler) =>
    bundler.onResolve({ filter: /./ }, ({ path, kind, importer }) => {
      const isInDependency = !/[/\\]dist[/\\][^/\\]+$/.test(importer);
      if (kind === 'entry-point' || isInDependency || ESM_ONLY.includes(path)) return undefined;
      return { external: true, path: UNALIASED[path] ?? path.replace(/^(\.\/.*)\.js$/, '$1.cjs') };
    }),
};
