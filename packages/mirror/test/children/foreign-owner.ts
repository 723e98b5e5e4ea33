import assert from 'node:assert/strict';
import { copyTree } from 'treeport';
import { dropPrivileges } from '@treeport/test-support/child';

dropPrivileges();
const [source, destination] = process.argv.slice(2);
async function play(whatIf) {
  const options = { deleteExtraneous: true, errorAction: 'continue', whatIf };
  const { failures, warnings, changes } = await copyTree(source, destination, options);
  return { failures, warnings, changes };
}
const foreseen = await play(true);
assert.deepEqual(foreseen, await play(false));
const problems = [...foreseen.failures, ...foreseen.warnings];
console.log([...new Set(problems.map(({ code }) => code))].sort().join());
