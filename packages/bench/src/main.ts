// The benchmark's command: runs the named trials, or all of them, and prints a report for each.
// Usage: npm run bench -- [--dir DIRECTORY] [TRIAL...]. harness/trial.ts describes the model.
import { existsSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { parseArgs } from 'node:util';
import { formatTrial } from './harness/report.ts';
import { runTrial } from './harness/run-trial.ts';
import { trials } from './trials/index.ts';

const { values, positionals } = parseArgs({
  // The default is a tmpfs, so that the figures measure the programs and not the disk.
  options: { dir: { type: 'string', default: existsSync('/dev/shm') ? '/dev/shm' : tmpdir() } },
  allowPositionals: true,
});

const ids = trials.map(({ id }) => id);
const unknownId = positionals.find((id) => !ids.includes(id));
if (unknownId) {
  console.error(`There is no trial "${unknownId}". The trials are: ${ids.join(', ')}.`);
  process.exit(2);
}

console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0]?.model}, in ${values.dir}\n`);
for (const trial of trials) {
  if (positionals.length > 0 && !positionals.includes(trial.id)) continue;
  console.log(formatTrial(trial, await runTrial(trial, values.dir)));
}
