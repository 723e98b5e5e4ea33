import { afterAll } from 'vitest';
import { listening } from '@treeport/test-support/pretend-server';
import { describeCommand } from './support/command.ts';

const { endpoint, close } = await listening();
afterAll(close);
describeCommand({ endpoint });
