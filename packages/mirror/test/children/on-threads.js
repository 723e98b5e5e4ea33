// Runs one scenario with worker threads, and prints its outcome as JSON.
import { once } from 'node:events';
import fs from 'node:fs';
import { copyTree } from 'treeport';
import { repeatUntilThreadsAreUsed, warmUp, workers } from '../support/threads.js';

const [scenario, source, destination] = process.argv.slice(2);
const copy = (options) => copyTree(source, destination, { errorAction: 'continue', ...options });

const SCENARIOS = {
  async small() {
    return { copied: (await copy()).copied, threads: workers.size };
  },

  async idle() {
    await warmUp(copyTree);
    // Threads that kept the process alive would have had to end first.
    await once(process, 'beforeExit');
    return { threads: workers.size > 0 };
  },

  async jsdom() {
    const { setTimeout } = globalThis;
    globalThis.setTimeout = (...args) => Number(setTimeout(...args));
    await warmUp(copyTree);
    return { copied: (await copy()).copied };
  },

  async nobody() {
    await warmUp(copyTree);
    process.setgroups([]);
    process.setgid(65534);
    process.setuid(65534);
    return repeatUntilThreadsAreUsed(async () => {
      fs.rmSync(destination, { recursive: true, force: true });
      return (await copy()).failures.map(({ code, path }) => [code, path]);
    });
  },

  async killed() {
    await warmUp(copyTree);
    let count = 0;
    await copy({ onChange: () => ++count === 200 && process.kill(process.pid, 'SIGKILL') });
  },
};

console.log(JSON.stringify(await SCENARIOS[scenario]()));
