// Access to the private packages in tools/, whose dependencies the root's `npm ci` does not install.
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { repository } from './repository.ts';

/**
 * Locates the package `tools/<name>`. Throws if its dependencies are not installed, as happens when
 * vitest is started directly and not by a `test:*` script.
 */
export function toolsPackage(name) {
  const directory = `${repository}/tools/${name}`;
  if (!existsSync(`${directory}/node_modules`)) {
    throw new Error(`tools/${name} is not installed. Run: node tools/install.js tools/${name}`);
  }
  return {
    directory,
    /** Loads one of the package's dependencies. */
    require: createRequire(`${directory}/`),
    /** Returns the path of a program that one of the dependencies provides. */
    bin: (program) => `${directory}/node_modules/.bin/${program}`,
  };
}

/** Returns the path of the newest Node, for comparison with the version that runs the tests. */
export const newestNodePath = () =>
  `${toolsPackage('third-party').directory}/node_modules/node/bin/node`;
