// Runs in Deno and in Bun, on the built package. Prints the failures of the named scenario as JSON.
import { copyTree, copyTreeSync } from 'treeport';
import { checkFileSystem, testDrive } from 'treeport/testing';

const [scenario, from, to] = process.argv.slice(2);
const options = { durable: true, errorAction: 'continue' };
const codesOf = ({ failures }) => failures.map(({ code }) => code);
const contractFailures = async (backend) =>
  (await checkFileSystem(() => testDrive({}, { backend }))).failures;

const scenarios = {
  contract: async () => [
    ...(await contractFailures('memory')),
    ...(await contractFailures('disk')),
  ],
  sync: () => codesOf(copyTreeSync(from, to, options)),
  async commit() {
    const dryRun = await copyTree(from, to, { ...options, whatIf: true });
    await dryRun.commit();
    return codesOf(dryRun);
  },
};

console.log(JSON.stringify(await scenarios[scenario]()));
