import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

/**
 * Runs a script in a child process, and gives what it printed. Throws if it fails. In a `.ts` script
 * `treeport` is the source, and in a `.js` script the built package.
 */
export function runChild(script, args = [], { nodeFlags = [], before = 'true' } = {}) {
  const loader = script.pathname.endsWith('.ts') ? ['--import', 'tsx'] : [];
  const node = [process.execPath, ...nodeFlags, ...loader, fileURLToPath(script), ...args];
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

/** For a child to call once its imports are loaded: no mode binds root. */
export function dropPrivileges() {
  if (process.getuid() !== 0) return;
  const nobody = 65534;
  process.setgroups([]);
  process.setgid(nobody);
  process.setuid(nobody);
  process.chdir('/');
}
