import { installPackages } from './installed.ts';

/** Other people's programs. `node` is the newest Node. */
const dependencies = {
  'fast-glob': '3.3.3',
  'fs-extra': '11.4.1',
  globby: '16.2.4',
  'isomorphic-git': '1.45.12',
  node: '26.10.0',
  rimraf: '6.1.5',
  shx: '0.4.0',
  'replace-in-file': '8.3.0',
  'sort-package-json': '3.4.0',
  webpack: '5.114.1',
};

export const { folder: tools, require: requireTool } = installPackages('tools', dependencies);
export const newestNode = `${tools}/node_modules/node/bin/node`;
