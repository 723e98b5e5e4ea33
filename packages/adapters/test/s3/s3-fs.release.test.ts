import { realServer } from '@treeport/test-support/s3-bucket';
import { describeBehaviour } from './support/behaviour.ts';
import { describeCommand } from './support/command.ts';
import { describeCommits } from './support/commits.ts';
import { describeDeploys } from './support/deploys.ts';
import { describeFaults } from './support/faults.ts';
import { describeRetries } from './support/retries.ts';

const server = realServer();
describeBehaviour(server);
describeFaults(server);
describeCommits(server);
describeDeploys(server);
describeRetries(server);
describeCommand(server);
