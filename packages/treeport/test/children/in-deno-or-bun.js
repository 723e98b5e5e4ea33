// Runs in Deno and in Bun, on the built package. It prints the failures, for the test to judge.
import { copyTree, copyTreeSync } from 'treeport';
import { checkFileSystem, testDrive } from 'treeport/testing';

const [job, from, to] = process.argv.slice(2);
const options = { durable: true, errorAction: 'continue' };
const codesOf = ({ failures }) => failures.map(({ code }) => code);
const broken = async (backend) =>
  (await checkFileSystem(() => testDrive({}, { backend }))).failures;

const jobs = {
  contract: async () => [...(await broken('memory')), ...(await broken('disk'))],
  sync: () => codesOf(copyTreeSync(from, to, options)),
  async commit() {
    const dryRun = await copyTree(from, to, { ...options, whatIf: true });
    await dryRun.commit();
    return codesOf(dryRun);
  },
};

console.log(JSON.stringify(await jobs[job]()));
