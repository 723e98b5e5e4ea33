import { expect, test } from 'vitest';
import { runAsync } from '@treeport/fs';
import { seeded } from '@treeport/test-support/seeded';
import { OrderedPool } from '../../src/run/ordered-pool.ts';
import fc from 'fast-check';

const job = fc.record({ how: fc.constantFrom('add', 'addLast', 'addLater'), waits: fc.nat(2) });

test('in any timing, jobs keep to their width and report in order, and a last one starts last', () =>
  fc.assert(
    fc.asyncProperty(
      fc.scheduler(),
      fc.integer({ min: 2, max: 4 }),
      fc.array(job, { maxLength: 30, size: 'max' }),
      async (scheduler, width, planned) => {
        const jobs = new OrderedPool(width);
        const [ended, reported] = [new Set(), []];
        let inFlight = 0;

        function* call() {
          expect(++inFlight).toBeLessThanOrEqual(width);
          yield scheduler.schedule(Promise.resolve());
          inFlight--;
        }
        function* work({ how, waits }, index) {
          if (how === 'addLast') expect([...ended].filter((at) => at < index)).toHaveLength(index);
          for (let left = waits; left > 0; left--) yield* call();
          ended.add(index);
          return index;
        }
        function* report(index) {
          reported.push(index);
          if (index % 3 === 0) yield* call();
        }
        function* caller() {
          for (const [index, each] of planned.entries()) {
            const task = work(each, index);
            const send = (goOn) => scheduler.schedule(Promise.resolve(task)).then(goOn);
            yield* jobs[each.how](each.how === 'addLater' ? send : task, report);
            if (index % 2 === 0) yield* call();
          }
          yield* jobs.drain();
        }
        await scheduler.waitFor(runAsync(caller()));
        expect(reported).toEqual([...planned.keys()]);
      },
    ),
    seeded(200),
  ));
