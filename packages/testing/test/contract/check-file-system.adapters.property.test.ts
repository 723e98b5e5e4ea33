import fc from 'fast-check';
import { memoryFs } from 'treeport/memory';
import { checkFileSystem } from 'treeport/testing';
import { expect, test } from 'vitest';
import { seeded } from '@treeport/test-support/seeded';
import { stack, STACKS } from '@treeport/test-support/stacks';
import { PlainFs } from '../support/plain-fs.ts';

const anyStack = fc
  .array(fc.constantFrom('overlay', 'mock', 'confined', 'quota'), { minLength: 1, maxLength: 3 })
  .map((names) => names.join(' on '));

test.each([
  ['memoryFs', () => memoryFs()],
  ['a plain adapter', () => new PlainFs()],
])('any stack of adapters on %s passes checkFileSystem', async (_, makeBase) => {
  const keepsContract = fc.asyncProperty(anyStack, async (name) => {
    const { failures } = await checkFileSystem(() => stack(name, { fs: makeBase(), root: '/' }));
    expect(failures).toEqual([]);
  });
  const examples = STACKS.map((name) => [name]);
  await fc.assert(keepsContract, { ...seeded(examples.length + 3), examples });
});
