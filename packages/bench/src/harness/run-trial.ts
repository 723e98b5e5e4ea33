import { fork, type ChildProcess } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import type { Sample, RoundPaths, Trial } from './trial.ts';

const DEFAULT_ROUNDS = 7;

/** A contender's samples. `first` is its process's first round, which the others exclude. */
export interface Series {
  readonly first: Sample;
  readonly samples: Sample[];
}

/** Lets the contenders take turns, round after round, and checks that they all did the same. */
export async function runTrial(trial: Trial, directory: string): Promise<Map<string, Series>> {
  const scratch = mkdtempSync(`${directory}/treeport-bench-`);
  const source = `${scratch}/source`;
  const workers = new Map<string, ChildProcess>();
  const samplesByName = new Map(trial.contenders.map(({ name }) => [name, [] as Sample[]]));
  const warmUps = trial.isCold ? 0 : 1;
  try {
    trial.createSource?.(source);
    for (let round = 0; round < warmUps + (trial.rounds ?? DEFAULT_ROUNDS); round++) {
      const turns = [...trial.contenders.entries()];
      // No contender always follows the same one.
      for (const [index, { name, maxRounds = Infinity }] of round % 2 ? turns.reverse() : turns) {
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
    worker.once('exit', () => reject(new Error(`${name} ended without an answer`)));
    worker.once('message', resolve).send(paths);
  });
}

export function assertSameOutcome(samplesByName: ReadonlyMap<string, readonly Sample[]>): void {
  const outcomes = [...samplesByName].flatMap(([name, all]) =>
    all.map(({ outcome }) => ({ name, outcome })),
  );
  const [first] = outcomes;
  const other = outcomes.find(({ outcome }) => outcome !== first!.outcome);
  if (!other) return;
  throw new Error(`${first!.name} gave ${first!.outcome}, but ${other.name} gave ${other.outcome}`);
}
