// Committing, discarding and forcing a random part of random changes.
import assert from 'node:assert/strict';
import fc from 'fast-check';
import { test } from 'vitest';
import { shortPath } from '@treeport/test-support/dense-tree';
import { seeded } from '@treeport/test-support/seeded';
import {
  randomCalls,
  overlayAfter,
  snapshotOf,
  errorOf,
  applyCalls,
  ROOT,
} from '../support/random-changes.ts';

/** Each value maps the changes to an `only` option, and a predicate for the changes it names. */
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
const plain = (fs) => snapshotOf(fs, {});
const isLeaf = ({ type }) => type !== 'directory';

test('a random partial commit applies its part and leaves the rest pending, or changes nothing', () =>
  fc.assert(
    fc.asyncProperty(
      randomCalls(),
      fc.array(selections, { maxLength: 4 }),
      async (calls, rounds) => {
        const { base, fs } = await overlayAfter(calls);
        const end = snapshotOf(fs);
        for (const select of rounds) {
          const [changes, old, overlayView] = [fs.changes(), plain(base), plain(fs)];
          const [only, isNamed] = select(changes);
          const error = await errorOf(() => fs.commit({ only }));
          assert.deepEqual(snapshotOf(fs), end);
          if (error) {
            assert.equal(error.code, 'INSEPARABLE', error);
            assert.deepEqual([plain(base), fs.changes()], [old, changes]);
            continue;
          }
          const now = plain(base);
          for (const change of changes.filter(isLeaf)) {
            const isAlone = changes.filter(({ path }) => path === change.path).length === 1;
            if (isNamed(change) && isAlone) assert.equal(at(now, change), at(overlayView, change));
            // An unselected file changes only with a directory move, or as the other end of a rename.
            else if (!changes.some(({ type }) => type === 'directory') && !isNamed(change))
              assert.equal(at(now, change), at(old, change));
          }
        }
        await fs.commit();
        assert.deepEqual(snapshotOf(base), end);
      },
    ),
    seeded(80),
  ));

test('a random partial discard drops its part and leaves the rest pending, or changes nothing', () =>
  fc.assert(
    fc.asyncProperty(randomCalls(), selections, randomCalls(5), async (calls, select, more) => {
      const { base, fs } = await overlayAfter(calls);
      const [changes, old, overlayView] = [fs.changes(), plain(base), plain(fs)];
      const [only, isNamed] = select(changes);
      const error = await errorOf(() => fs.discard({ only }));
      assert.deepEqual(plain(base), old);
      if (error) {
        assert.equal(error.code, 'INSEPARABLE', error);
        assert.deepEqual(plain(fs), overlayView);
      } else if (changes.every(isLeaf)) {
        for (const change of changes)
          assert.equal(at(plain(fs), change), at(isNamed(change) ? old : overlayView, change));
      }
      await applyCalls(fs, more);
      const end = plain(fs);
      await fs.commit();
      assert.deepEqual(plain(base), end);
    }),
    seeded(80),
  ));

test('conflicts() predicts the error of a commit, and forcing them applies what the overlay wrote', () =>
  fc.assert(
    fc.asyncProperty(randomCalls(12), randomCalls(6), async (calls, outside) => {
      const { base, fs } = await overlayAfter(calls);
      const [changes, diff, overlayView] = [fs.changes(), await fs.diff(), plain(fs)];
      await applyCalls(base, outside);
      const [conflicts, old] = [await fs.conflicts(), plain(base)];
      if (conflicts.length === 0) return;
      assert.deepEqual((await errorOf(() => fs.commit())).conflicts, conflicts);

      const error = await errorOf(() => fs.commit({ force: conflicts }));
      const now = plain(base);
      const readsBase = calls.some(([name]) =>
        /rename|link|copyFile|chmod|set|openFile/.test(name),
      );
      if (error) {
        assert.ok(error.code === 'CONFLICT' && readsBase, error);
        return assert.deepEqual(now, old);
      }
      for (const entry of readsBase ? [] : diff.filter(isLeaf)) {
        if (entry.kind !== 'delete') assert.equal(at(now, entry), at(overlayView, entry));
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
