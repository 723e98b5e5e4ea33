// Lets the program load modules that it has written itself. Node reads a module through `node:fs`,
// but resolves its path with native calls, which do not see files that exist only in the overlay.
import Module from 'node:module';
import { fileURLToPath } from 'node:url';
import type { NodeFs } from '@treeport/interop';

type Resolve = (specifier: string, context: { parentURL?: string }) => unknown;

/** The parts of `node:module` that are patched, which its types do not declare. */
interface Loader {
  /**
   * Used by `require`. Returns 0 for a file, 1 for a directory, and a negative number otherwise.
   */
  _stat: (path: string) => number;
  /** Available from Node 22.15. */
  registerHooks?: (hooks: {
    resolve: (...args: [...Parameters<Resolve>, Resolve]) => unknown;
  }) => void;
}

/** Makes `require`, and `import` where Node has `registerHooks`, resolve modules through `fs`. */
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
