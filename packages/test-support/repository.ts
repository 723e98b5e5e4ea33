import { spawnSync } from 'node:child_process';
import { realpathSync } from 'node:fs';

export const repository = realpathSync(`${import.meta.dirname}/../..`);

/** Runs a program and gives what it printed. Throws, with all of that, if it fails. */
export function runOrThrow(cwd, program, ...args) {
  // Under `npm run`, these would point a nested npm back at this repository.
  const inherited = Object.entries(process.env).filter(([name]) => !/^npm_/.test(name));
  const env = { ...Object.fromEntries(inherited), NO_COLOR: '1', FORCE_COLOR: '0' };
  const { status, stdout, stderr } = spawnSync(program, args, { cwd, env, encoding: 'utf8' });
  if (status !== 0) throw new Error(`${program} ${args.join(' ')} failed:\n${stdout}${stderr}`);
  return stdout;
}

export const tool = (name) => `${repository}/node_modules/.bin/${name}`;
