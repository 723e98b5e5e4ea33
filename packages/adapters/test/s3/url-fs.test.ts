import { afterAll } from 'vitest';
import { listening } from '@treeport/test-support/fake-s3';
import { describeCommand } from './support/command.ts';

const { endpoint, close } = await listening();
afterAll(close);
describeCommand({ endpoint });
