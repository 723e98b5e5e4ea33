import { fileURLToPath } from 'node:url';

export const pathOf = (module: string) => fileURLToPath(import.meta.resolve(module));

/** The built command. */
export const treeport = () => pathOf('treeport').replace(/index\.js$/, 'bin.js');
