// Usage: node tools/install.js DIRECTORY...
//
// Installs the dependencies of the repository's private packages: tools/*, packages/examples and
// packages/bench. They have their own lock files so that the root's `npm ci` stays small. Each npm
// script that needs one of them calls this first.
import { execSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';

for (const directory of process.argv.slice(2)) {
  const read = (name) => readFileSync(`${directory}/${name}`, 'utf8');
  const manifests = read('package.json') + read('package-lock.json');
  // A copy of the manifests from the last successful install. `npm ci` deletes it when it starts.
  const stamp = 'node_modules/.installed-manifests';
  if (existsSync(`${directory}/${stamp}`) && read(stamp) === manifests) continue;

  console.error(`Installing the dependencies of ${directory}`);
  // npm's output goes to stderr, so that stdout holds only the output of the calling script.
  execSync('npm ci --prefix . --no-audit --no-fund', { cwd: directory, stdio: ['ignore', 2, 2] });
  writeFileSync(`${directory}/${stamp}`, manifests);
}
