// Locates the scripts that trials run in child processes.
import { fileURLToPath } from 'node:url';

/** Returns the file path that an import of `specifier` resolves to. */
export const resolveModulePath = (specifier: string) =>
  fileURLToPath(import.meta.resolve(specifier));

/** Returns the path of the built `treeport` command. */
export const commandPath = () => resolveModulePath('treeport').replace(/index\.js$/, 'bin.js');
