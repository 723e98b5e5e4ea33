import { createHash } from 'node:crypto';
import { existsSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { runOrThrow } from './repository.ts';

/** Installs packages that are too heavy for `npm ci`. They are kept until the list changes. */
export function installPackages(name, dependencies) {
  const manifest = JSON.stringify({ private: true, dependencies });
  const version = createHash('sha256').update(manifest).digest('hex').slice(0, 12);
  const folder = `${tmpdir()}/treeport-${name}-${version}`;

  if (!existsSync(folder)) {
    const draft = mkdtempSync(`${folder}-`);
    writeFileSync(`${draft}/package.json`, manifest);
    runOrThrow(draft, 'npm', 'install', '--no-audit', '--no-fund');
    try {
      renameSync(draft, folder);
    } catch {
      // Another test file was quicker.
      rmSync(draft, { recursive: true });
    }
  }
  return { folder, require: createRequire(`${folder}/`) };
}
