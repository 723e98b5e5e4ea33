import { describeBehaviour } from './support/behaviour.ts';
import { realServer } from './support/bucket.ts';
import { describeCommand } from './support/command.ts';
import { describeCommits } from './support/commits.ts';
import { describeFaults } from './support/faults.ts';

const server = realServer();
describeBehaviour(server);
describeFaults(server);
describeCommits(server);
describeCommand(server);
