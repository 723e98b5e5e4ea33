import { fileURLToPath } from 'node:url';

export const resolveModulePath = (module: string) => fileURLToPath(import.meta.resolve(module));

/** The built command. */
export const commandPath = () => resolveModulePath('treeport').replace(/index\.js$/, 'bin.js');
