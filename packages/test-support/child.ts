// Runs test scripts in child processes, for tests that need another user, a kill or a limit.
import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';

/**
 * Runs a script in a child process, and returns its output. Throws if it fails. In a `.ts` script
 * `treeport` is the source, and in a `.js` script the built package.
 */
export function runChild(script, args = [], { nodeFlags = [], before = 'true' } = {}) {
  const path = fileURLToPath(script);
  const node = [
    process.execPath,
    ...nodeFlags,
    path.endsWith('.ts') ? bundled(path) : path,
    ...args,
  ];
  const { status, stdout, stderr } = spawnSync(
    'sh',
    ['-c', `${before} && exec "$@"`, '-', ...node],
    {
      encoding: 'utf8',
    },
  );
  if (status !== 0) throw new Error(`The child ended with status ${status}:\n${stderr}`);
  return stdout.trim();
}

const bundles = new Map();

/** Bundles a script once, since a TypeScript loader would take seconds in each child. */
function bundled(path) {
  if (!bundles.has(path)) {
    // Below node_modules, where the bundle finds the dependencies.
    const cache = new URL('../../node_modules/.cache/children/', import.meta.url);
    const outfile = `${fileURLToPath(cache)}${basename(path, '.ts')}.mjs`;
    // Children import this file too, and need no esbuild.
    const { buildSync } = createRequire(import.meta.url)('esbuild');
    const how = { bundle: true, packages: 'external', platform: 'node', format: 'esm' };
    buildSync({ ...how, entryPoints: [path], outfile, target: 'node20', keepNames: true });
    bundles.set(path, outfile);
  }
  return bundles.get(path);
}

/**
 * Switches to `nobody`, since modes do not restrict root. Call it after the imports have loaded.
 */
export function dropPrivileges() {
  if (process.getuid() !== 0) return;
  const nobody = 65534;
  process.setgroups([]);
  process.setgid(nobody);
  process.setuid(nobody);
  process.chdir('/');
}
