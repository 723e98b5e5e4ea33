// Checks that a dry run equals the real run for an unprivileged user, and prints the problems' codes.
import assert from 'node:assert/strict';
import { copyTree } from 'treeport';
import { dropPrivileges } from '@treeport/test-support/child';

dropPrivileges();
const [source, destination] = process.argv.slice(2);
async function runCopy(whatIf) {
  const options = { deleteExtraneous: true, errorAction: 'continue', whatIf };
  const { failures, warnings, changes } = await copyTree(source, destination, options);
  return { failures, warnings, changes };
}
const predicted = await runCopy(true);
assert.deepEqual(predicted, await runCopy(false));
const problems = [...predicted.failures, ...predicted.warnings];
console.log([...new Set(problems.map(({ code }) => code))].sort().join());
