import { spawnSync } from 'node:child_process';
import { realpathSync } from 'node:fs';

/** The absolute path of the repository's root. */
export const repository = realpathSync(`${import.meta.dirname}/../..`);

/** Runs a program and returns its stdout. If it fails, throws with its stdout and stderr. */
export function runOrThrow(cwd, program, ...args) {
  // Under `npm run`, the npm_* variables would point a nested npm back at this repository.
  const inherited = Object.entries(process.env).filter(([name]) => !/^npm_/.test(name));
  const env = { ...Object.fromEntries(inherited), NO_COLOR: '1', FORCE_COLOR: '0' };
  const { status, stdout, stderr } = spawnSync(program, args, { cwd, env, encoding: 'utf8' });
  if (status !== 0) throw new Error(`${program} ${args.join(' ')} failed:\n${stdout}${stderr}`);
  return stdout;
}

/** Returns the path of a program from the root's dependencies, such as `tsc`. */
export const tool = (name) => `${repository}/node_modules/.bin/${name}`;
