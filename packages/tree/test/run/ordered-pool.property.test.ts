import { expect, test } from 'vitest';
import { runAsync } from '@treeport/fs';
import { seeded } from '@treeport/test-support/seeded';
import { OrderedPool } from '../../src/run/ordered-pool.ts';
import fc from 'fast-check';

const job = fc.record({
  kind: fc.constantFrom('immediate', 'barrier', 'external'),
  waits: fc.nat(2),
});

test('OrderedPool respects its concurrency, reports in order, and starts a barrier job after all earlier ones', () =>
  fc.assert(
    fc.asyncProperty(
      fc.scheduler(),
      fc.integer({ min: 2, max: 4 }),
      fc.array(job, { maxLength: 30, size: 'max' }),
      async (scheduler, concurrency, planned) => {
        const pool = new OrderedPool(concurrency);
        const [finished, reported] = [new Set(), []];
        let inFlight = 0;

        function* call() {
          expect(++inFlight).toBeLessThanOrEqual(concurrency);
          yield scheduler.schedule(Promise.resolve());
          inFlight--;
        }
        function* work({ kind, waits }, index) {
          if (kind === 'barrier')
            expect([...finished].filter((at) => at < index)).toHaveLength(index);
          for (let left = waits; left > 0; left--) yield* call();
          finished.add(index);
          return index;
        }
        function* report(index) {
          reported.push(index);
          if (index % 3 === 0) yield* call();
        }
        function* caller() {
          for (const [index, each] of planned.entries()) {
            const task = work(each, index);
            const submit = (resume) => scheduler.schedule(Promise.resolve(task)).then(resume);
            if (each.kind === 'immediate') yield* pool.add(task, report);
            else if (each.kind === 'barrier') yield* pool.addBarrier(task, report);
            else yield* pool.addExternal(submit, report);
            if (index % 2 === 0) yield* call();
          }
          yield* pool.drain();
        }
        await scheduler.waitFor(runAsync(caller()));
        expect(reported).toEqual([...planned.keys()]);
      },
    ),
    seeded(200),
  ));
