import { afterAll } from 'vitest';
import { describeCommand } from './support/command.ts';
import { listening } from './support/pretend-server.ts';

const { endpoint, close } = await listening();
afterAll(close);
describeCommand({ endpoint });
