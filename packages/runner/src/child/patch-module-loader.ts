// Node reads a module through `node:fs`, but looks for it natively, where a held file is not.
import Module from 'node:module';
import { fileURLToPath } from 'node:url';
import type { NodeFs } from '@treeport/interop';

type Resolve = (specifier: string, context: { parentURL?: string }) => unknown;

interface Loader {
  /** 0 for a file, 1 for a directory, and less for nothing. */
  _stat: (path: string) => number;
  /** From Node 22.15 on. */
  registerHooks?: (hooks: {
    resolve: (...args: [...Parameters<Resolve>, Resolve]) => unknown;
  }) => void;
}

/** Lets `require`, and `import` where Node allows, find a module that the program has written. */
export function patchModuleLoader(fs: NodeFs): void {
  const loader = Module as unknown as Loader;
  loader._stat = (path) => {
    try {
      const stat = fs.statSync(path, { throwIfNoEntry: false });
      return stat ? Number(stat.isDirectory()) : -1;
    } catch {
      return -1;
    }
  };

  loader.registerHooks?.({
    resolve(specifier, context, next) {
      try {
        return next(specifier, context);
      } catch (error) {
        const { code, url } = error as { code?: string; url?: string };
        if (code !== 'ERR_MODULE_NOT_FOUND' || !url || !fs.existsSync(fileURLToPath(url)))
          throw error;
        return { url: String(url), shortCircuit: true };
      }
    },
  });
}
