import assert from 'node:assert/strict';
import { copyTree } from 'treeport';
import { dropPrivileges } from '../../../fs/test/support/child.ts';

dropPrivileges();
const [source, destination] = process.argv.slice(2);
const options = { deleteExtraneous: true, errorAction: 'continue' };
const { failures, changes } = await copyTree(source, destination, { ...options, whatIf: true });
const real = await copyTree(source, destination, options);
assert.deepEqual({ failures, changes }, { failures: real.failures, changes: real.changes });
console.log([...new Set(failures.map(({ code }) => code))].sort().join());
