// Runs the rounds of one trial in worker processes, and collects each contender's samples.
import { fork, type ChildProcess } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import type { Sample, RoundPaths, Trial } from './trial.ts';

const DEFAULT_ROUNDS = 7;

/** All measurements of one contender. */
export interface Series {
  /** The very first round, which is the warm-up unless the trial is cold. */
  readonly first: Sample;
  /** The measured rounds, without the warm-up. */
  readonly samples: Sample[];
}

/**
 * Runs a trial in a temp directory below `directory`, and returns the series by contender name.
 * Throws if a worker exits or if the outcomes differ.
 */
export async function runTrial(trial: Trial, directory: string): Promise<Map<string, Series>> {
  const scratch = mkdtempSync(`${directory}/treeport-bench-`);
  const source = `${scratch}/source`;
  const workers = new Map<string, ChildProcess>();
  const samplesByName = new Map(trial.contenders.map(({ name }) => [name, [] as Sample[]]));
  const warmUps = trial.isCold ? 0 : 1;
  try {
    trial.createSource?.(source);
    for (let round = 0; round < warmUps + (trial.rounds ?? DEFAULT_ROUNDS); round++) {
      const order = [...trial.contenders.entries()];
      // Odd rounds run in reverse order, so that no contender always runs after the same one.
      for (const [index, { name, maxRounds = Infinity }] of round % 2 ? order.reverse() : order) {
        if (round >= warmUps + maxRounds) continue;
        const destination = `${scratch}/destination-${index}`;
        if (trial.isCold) workers.get(name)?.kill();
        if (trial.isCold || round === 0) workers.set(name, startWorker(trial, name));
        samplesByName
          .get(name)!
          .push(await requestRound(workers.get(name)!, name, { source, destination }));
        if (!trial.keepsDestination) rmSync(destination, { recursive: true, force: true });
      }
    }
  } finally {
    for (const worker of workers.values()) worker.kill();
    rmSync(scratch, { recursive: true });
  }
  assertSameOutcome(samplesByName);
  return new Map(
    [...samplesByName].map(([name, all]) => [
      name,
      { first: all[0]!, samples: all.slice(warmUps) },
    ]),
  );
}

function startWorker({ id, nodeFlags = [] }: Trial, name: string): ChildProcess {
  return fork(new URL('worker.js', import.meta.url), [id, name], { execArgv: [...nodeFlags] });
}

function requestRound(worker: ChildProcess, name: string, paths: RoundPaths): Promise<Sample> {
  return new Promise((resolve, reject) => {
    worker.removeAllListeners('exit');
    worker.once('exit', () => reject(new Error(`${name} exited before it finished the round`)));
    worker.once('message', resolve).send(paths);
  });
}

/** Throws unless every sample of every contender has the same outcome. */
export function assertSameOutcome(samplesByName: ReadonlyMap<string, readonly Sample[]>): void {
  const outcomes = [...samplesByName].flatMap(([name, all]) =>
    all.map(({ outcome }) => ({ name, outcome })),
  );
  const [first] = outcomes;
  const different = outcomes.find(({ outcome }) => outcome !== first!.outcome);
  if (!different) return;
  throw new Error(
    `${first!.name} gave ${first!.outcome}, but ${different.name} gave ${different.outcome}`,
  );
}
