import { fork, type ChildProcess } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import type { Sample, Scene, Trial } from './trial.ts';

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
  const played = new Map(trial.contenders.map(({ name }) => [name, [] as Sample[]]));
  const warmUps = trial.isCold ? 0 : 1;
  try {
    trial.makeSource?.(source);
    for (let round = 0; round < warmUps + (trial.rounds ?? DEFAULT_ROUNDS); round++) {
      const turns = [...trial.contenders.entries()];
      // No contender always follows the same one.
      for (const [index, { name, maxRounds = Infinity }] of round % 2 ? turns.reverse() : turns) {
        if (round >= warmUps + maxRounds) continue;
        const destination = `${scratch}/destination-${index}`;
        if (trial.isCold) workers.get(name)?.kill();
        if (trial.isCold || round === 0) workers.set(name, startWorker(trial, name));
        played.get(name)!.push(await ask(workers.get(name)!, name, { source, destination }));
        if (!trial.keepsDestination) rmSync(destination, { recursive: true, force: true });
      }
    }
  } finally {
    for (const worker of workers.values()) worker.kill();
    rmSync(scratch, { recursive: true });
  }
  checkAgreement(played);
  return new Map(
    [...played].map(([name, all]) => [name, { first: all[0]!, samples: all.slice(warmUps) }]),
  );
}

function startWorker({ id, nodeFlags = [] }: Trial, name: string): ChildProcess {
  return fork(new URL('worker.js', import.meta.url), [id, name], { execArgv: [...nodeFlags] });
}

function ask(worker: ChildProcess, name: string, scene: Scene): Promise<Sample> {
  return new Promise((resolve, reject) => {
    worker.removeAllListeners('exit');
    worker.once('exit', () => reject(new Error(`${name} ended without an answer`)));
    worker.once('message', resolve).send(scene);
  });
}

export function checkAgreement(played: ReadonlyMap<string, readonly Sample[]>): void {
  const outcomes = [...played].flatMap(([name, all]) =>
    all.map(({ outcome }) => ({ name, outcome })),
  );
  const [first] = outcomes;
  const other = outcomes.find(({ outcome }) => outcome !== first!.outcome);
  if (!other) return;
  throw new Error(`${first!.name} gave ${first!.outcome}, but ${other.name} gave ${other.outcome}`);
}
