// Committing, discarding and forcing a random part of random changes.
import assert from 'node:assert/strict';
import fc from 'fast-check';
import { test } from 'vitest';
import { shortPath } from '@treeport/test-support/dense-tree';
import { seeded } from '@treeport/test-support/seeded';
import { busyCalls, heldAfter, look, outcomeOf, playAll, ROOT } from '../support/random-changes.ts';

/** Gives a selection, and a test of whether it names a change. */
const selections = fc.oneof(
  fc.array(shortPath, { minLength: 1, maxLength: 3 }).map((all) => (changes) => {
    const isIn = (top) => (change) => `${change.path}/`.startsWith(`${top}/`);
    const only = all
      .map((path) => path.replace('@', ROOT))
      .filter((top) => changes.some(isIn(top)));
    return [only, (change) => only.some((top) => isIn(top)(change))];
  }),
  fc.array(fc.boolean(), { minLength: 7, maxLength: 7 }).map((bits) => (changes) => {
    const only = changes.filter((_, at) => bits[at % bits.length]);
    return [only, (change) => only.includes(change)];
  }),
);

const at = (snapshot, { path }) => snapshot[path.slice(ROOT.length) || '/'];
const plain = (fs) => look(fs, {});
const isLeaf = ({ type }) => type !== 'directory';

test('a part is committed and the rest stays held, or the part is refused whole', () =>
  fc.assert(
    fc.asyncProperty(busyCalls(), fc.array(selections, { maxLength: 4 }), async (calls, rounds) => {
      const { base, fs } = await heldAfter(calls);
      const end = look(fs);
      for (const select of rounds) {
        const [changes, old, shown] = [fs.changes(), plain(base), plain(fs)];
        const [only, isNamed] = select(changes);
        const error = await outcomeOf(() => fs.commit({ only }));
        assert.deepEqual(look(fs), end);
        if (error) {
          assert.equal(error.code, 'INSEPARABLE', error);
          assert.deepEqual([plain(base), fs.changes()], [old, changes]);
          continue;
        }
        const now = plain(base);
        for (const change of changes.filter(isLeaf)) {
          const isAlone = changes.filter(({ path }) => path === change.path).length === 1;
          if (isNamed(change) && isAlone) assert.equal(at(now, change), at(shown, change));
          // Only a move of its directory, or an edit at its other end, takes it along unnamed.
          else if (!changes.some(({ type }) => type === 'directory') && !isNamed(change))
            assert.equal(at(now, change), at(old, change));
        }
      }
      await fs.commit();
      assert.deepEqual(look(base), end);
    }),
    seeded(80),
  ));

test('a part is discarded and the rest stays held, or the part is refused whole', () =>
  fc.assert(
    fc.asyncProperty(busyCalls(), selections, busyCalls(5), async (calls, select, more) => {
      const { base, fs } = await heldAfter(calls);
      const [changes, old, shown] = [fs.changes(), plain(base), plain(fs)];
      const [only, isNamed] = select(changes);
      const error = await outcomeOf(() => fs.discard({ only }));
      assert.deepEqual(plain(base), old);
      if (error) {
        assert.equal(error.code, 'INSEPARABLE', error);
        assert.deepEqual(plain(fs), shown);
      } else if (changes.every(isLeaf)) {
        for (const change of changes)
          assert.equal(at(plain(fs), change), at(isNamed(change) ? old : shown, change));
      }
      await playAll(fs, more);
      const end = plain(fs);
      await fs.commit();
      assert.deepEqual(plain(base), end);
    }),
    seeded(80),
  ));

test('conflicts() foretells a commit, and forcing them gives what the overlay wrote', () =>
  fc.assert(
    fc.asyncProperty(busyCalls(12), busyCalls(6), async (calls, outside) => {
      const { base, fs } = await heldAfter(calls);
      const [changes, diff, shown] = [fs.changes(), await fs.diff(), plain(fs)];
      await playAll(base, outside);
      const [conflicts, old] = [await fs.conflicts(), plain(base)];
      if (conflicts.length === 0) return;
      assert.deepEqual((await outcomeOf(() => fs.commit())).conflicts, conflicts);

      const error = await outcomeOf(() => fs.commit({ force: conflicts }));
      const now = plain(base);
      const readsBase = calls.some(([name]) =>
        /rename|link|copyFile|chmod|set|openFile/.test(name),
      );
      if (error) {
        assert.ok(error.code === 'CONFLICT' && readsBase, error);
        return assert.deepEqual(now, old);
      }
      for (const entry of readsBase ? [] : diff.filter(isLeaf)) {
        if (entry.kind !== 'delete') assert.equal(at(now, entry), at(shown, entry));
      }
      // Nothing is touched but what was changed or forced.
      const named = [...changes, ...conflicts].map(({ path }) => `${path}/`);
      for (const key of new Set([...Object.keys(old), ...Object.keys(now)])) {
        const isNamed = named.some((path) => `${ROOT}${key}/`.startsWith(path));
        if (!isNamed && !readsBase) assert.equal(now[key], old[key], key);
      }
    }),
    seeded(120),
  ));
