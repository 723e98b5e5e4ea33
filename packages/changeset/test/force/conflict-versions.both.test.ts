import { loadPlan, readText, savePlan } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { describe, expect, test } from 'vitest';
import { errorCodeOf } from '@treeport/test-support/adapters';
import { baseFixture, overlayFixture } from '@treeport/test-support/overlay-fixture';

const tree = { a: 'A', d: { c: 'C' } };
const throughJson = (list) => JSON.parse(JSON.stringify(list));

async function conflictFixture() {
  const fixture = await overlayFixture(tree);
  await fixture.fs.writeFile('/a', 'mine');
  await fixture.base.writeFile('/a', 'theirs 1');
  return fixture;
}

describe.each([
  ['as returned', (fs) => fs.conflicts()],
  ['through JSON', async (fs) => throughJson(await fs.conflicts())],
  ['cloned', async (fs) => structuredClone(await fs.conflicts())],
  ['from an error', async (fs) => (await fs.commit().catch((error) => error)).conflicts],
])('force with a list of conflicts (%s)', (_, list) => {
  test('never overwrites a file that has changed again, even on a retry', async () => {
    const { base, fs } = await conflictFixture();
    const force = await list(fs);
    await base.writeFile('/a', 'theirs 2');
    await fs.conflicts();
    for (let tries = 0; tries < 3; tries++)
      await expect(fs.commit({ force })).rejects.toMatchObject({ paths: ['/a'] });
    expect(await readText(base, '/a')).toBe('theirs 2');
    await fs.commit({ force: await fs.conflicts() });
    expect(await readText(base, '/a')).toBe('mine');
  });

  test('does not overwrite a deleted file that has been restored', async () => {
    const { base, fs } = await conflictFixture();
    await base.unlink('/a');
    const force = await list(fs);
    await base.writeFile('/a', 'restored');
    expect(await errorCodeOf(() => fs.commit({ force }))).toBe('CONFLICT');
  });

  test('does not delete a file added since to a directory at the target', async () => {
    const { base, fs, stored } = await overlayFixture(tree);
    await fs.writeFile('/new', 'mine');
    await base.mkdir('/new/sub', { recursive: true });
    const force = await list(fs);
    await base.writeFile('/new/sub/work', 'theirs');
    expect(await errorCodeOf(() => fs.commit({ force }))).toBe('CONFLICT');
    expect(await stored()).toMatchObject({ new: { sub: { work: 'theirs' } } });
  });
});

test('forcing a conflict at the new path of a directory does not force a later conflict inside it', async () => {
  const { base, fs } = await overlayFixture(tree);
  await fs.rename('/d', '/e');
  await fs.writeFile('/e/c', 'mine');
  await base.writeFile('/e', 'in the way');
  const force = await fs.conflicts();
  await base.writeFile('/d/c', 'theirs');
  await expect(fs.commit({ force })).rejects.toMatchObject({ paths: ['/d/c'] });
});

test('force rejects a listed conflict if the copy source on another file system has changed again', async () => {
  const [{ fs }, source] = [await overlayFixture({}), await baseFixture(tree)];
  await fs.copyFrom(source, '/a', '/copy');
  await source.writeFile('/a', 'theirs 1');
  const force = await fs.conflicts();
  await source.writeFile('/a', 'theirs 2');
  expect(await errorCodeOf(() => fs.commit({ force }))).toBe('CONFLICT');
});

test('a conflict version survives JSON, and applies to another overlay of the same plan', async () => {
  const [{ base, fs }, plans] = [await overlayFixture(tree), memoryFs()];
  await fs.writeFile('/a', 'mine');
  await savePlan(plans, '/plan', fs);
  const load = () => loadPlan(plans, '/plan', base);
  await base.writeFile('/a', 'theirs 1');
  const old = throughJson(await (await load()).conflicts());
  await base.writeFile('/a', 'theirs 2');
  const current = throughJson(await (await load()).conflicts());
  await expect((await load()).commit({ force: old })).rejects.toMatchObject({ paths: ['/a'] });
  await (await load()).commit({ force: current });
  expect(await readText(base, '/a')).toBe('mine');
});

test('a listed conflict equals { path, reason }, and can still be forced after a rollback', async () => {
  const { base, fs } = await conflictFixture();
  await fs.writeFile('/z', '');
  const force = await fs.conflicts();
  expect(force).toStrictEqual([{ path: '/a', reason: 'modified' }]);
  base.mock('rename', { when: (_, to) => to === '/z', throws: 'EIO', times: 1 });
  expect(await errorCodeOf(() => fs.commit({ force }))).toBe('EIO');
  await fs.commit({ force });
  expect(await readText(base, '/a')).toBe('mine');
});

test('force with a path overwrites a file even if it has changed again', async () => {
  const { base, fs } = await conflictFixture();
  await fs.conflicts();
  await base.writeFile('/a', 'theirs 2');
  await fs.commit({ force: '/a' });
  expect(await readText(base, '/a')).toBe('mine');
});

test('force rejects conflicts without versions once their path was listed in two states', async () => {
  const { base, fs } = await conflictFixture();
  const force = structuredClone(await fs.conflicts());
  await base.writeFile('/a', 'theirs 2');
  for (let tries = 0; tries < 2; tries++) {
    await expect(fs.commit({ force })).rejects.toThrow(
      'the listed objects themselves, or the path',
    );
    await fs.writeFile('/other', String(tries));
    await fs.commit({ only: '/other' });
    await fs.conflicts();
  }
  expect(await readText(base, '/a')).toBe('theirs 2');
});

test.each([
  ['a commit', (fs) => fs.commit({ force: '/a' })],
  ['a partial commit', (fs) => fs.commit({ force: '/a', only: '/a' })],
  ['a partial discard', (fs) => fs.discard({ only: '/a' })],
])('after %s, force accepts a cloned list of new conflicts again', async (_, finish) => {
  const { base, fs } = await conflictFixture();
  await fs.writeFile('/other', '');
  await fs.conflicts();
  await finish(fs);
  await fs.writeFile('/a', 'mine again');
  await base.writeFile('/a', 'theirs 2');
  await fs.commit({ force: structuredClone(await fs.conflicts()) });
  expect(await readText(base, '/a')).toBe('mine again');
});
