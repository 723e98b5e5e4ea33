// The worker process of one contender, forked by harness/run-trial.ts with a trial id and a
// contender name. For each message from the parent, it runs one round and replies with a `Sample`.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { digestTree } from './harness/trees.ts';
import type { Contender, Sample, RoundPaths } from './harness/trial.ts';
import { trials } from './trials/index.ts';

const GNU_TIME = '/usr/bin/time';

/** Times work that runs inside this process. */
async function timeWork({ prepare, isAsync }: Contender, paths: RoundPaths) {
  const work = await prepare!(paths);
  const delay = monitorEventLoopDelay({ resolution: 1 });
  if (isAsync) delay.enable();
  // The monitor's timer must fire both before and after the work. Otherwise it would not record
  // work that blocks the event loop from start to end.
  await sleep(3);
  const start = performance.now();
  const value = await work();
  const ms = performance.now() - start;
  await sleep(3);
  delay.disable();
  const loopDelayMs = isAsync ? delay.percentile(99) / 1e6 : undefined;
  return { value, ms, loopDelayMs, peakMiB: process.resourceUsage().maxRSS / 1024 };
}

/** Times a program. GNU time's `%M` prints its peak memory in KiB as the last line of stderr. */
function timeCommand(command: string[]) {
  const hasGnuTime = process.platform === 'linux' && existsSync(GNU_TIME);
  const [program, ...args] = hasGnuTime ? [GNU_TIME, '-f', '%M', ...command] : command;
  const start = performance.now();
  const { status, stderr, error } = spawnSync(program!, args, { encoding: 'utf8' });
  const ms = performance.now() - start;
  if (status !== 0) throw new Error(`${command[0]} failed: ${error?.message ?? stderr}`);
  return {
    value: undefined,
    ms,
    peakMiB: hasGnuTime ? Number(stderr.trim().split('\n').at(-1)) / 1024 : undefined,
  };
}

async function runRound(contender: Contender, paths: RoundPaths): Promise<Sample> {
  const { value, ...measurements } = contender.command
    ? timeCommand(contender.command(paths))
    : await timeWork(contender, paths);
  const outcome = await contender.outcome?.(value as never, paths);
  return { ...measurements, outcome: outcome ?? digestTree(paths.destination) };
}

const [id, name] = process.argv.slice(2);
const { contenders } = trials.find((trial) => trial.id === id)!;
const contender = contenders.find((candidate) => candidate.name === name)!;
process.on('message', (paths: RoundPaths) => {
  void runRound(contender, paths).then((sample) => process.send!(sample));
});
