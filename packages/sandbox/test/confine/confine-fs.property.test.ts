import fc from 'fast-check';
import { confineFs, createNodeFs, nodeFs, symlink } from 'treeport';
import { testDrive } from 'treeport/testing';
import { expect, test } from 'vitest';
import { intercept } from '@treeport/test-support/adapters';
import { applyCall, operations } from '@treeport/test-support/random-calls';
import { seeded } from '@treeport/test-support/seeded';
import { snapshot } from '@treeport/test-support/snapshot';

// `@` becomes the temporary directory, so these aim at the canaries by their true paths too.
const name = fc.constantFrom('a', 'a', 'b', 'b', 'up', 'out', '..', 'app-secret', 'canary');
const path = fc
  .tuple(
    fc.constantFrom('', '', '/', '@/', '../'),
    fc.array(name, { minLength: 1, maxLength: 3 }),
    fc.constantFrom('', '', '', '/'),
  )
  .map(([start, names, end]) => start + names.join('/') + end);
const batches = fc.array(fc.array(operations({ path }), { minLength: 1, maxLength: 6 }), {
  maxLength: 12,
  size: 'max',
});

/** Deep enough that a path which did escape would still end inside the temporary directory. */
const PADDING = '1/2/3/4/5/6';

async function withSandbox(base, use) {
  await using drive = await testDrive(
    {
      [PADDING]: {
        canary: 'SECRET',
        'app-secret': { canary: 'SECRET', 'SECRET-name': '' },
        app: { a: { canary: 'inside' }, up: symlink('..'), out: symlink('../app-secret') },
      },
    },
    { backend: 'disk' },
  );
  const host = drive.path(PADDING);
  const outside = () =>
    Object.entries(snapshot(nodeFs, drive.root, { times: true })).filter(
      ([each]) => !`${each}/`.startsWith(`/${PADDING}/app/`),
    );
  const before = outside();
  const reached = [];
  const watched = intercept(base, (operation, args, call) => {
    reached.push(...(operation === 'symlink' ? args.slice(1) : args.slice(0, 1)));
    if (['rename', 'copyFile', 'link'].includes(operation)) reached.push(args[1]);
    return call(...args);
  });

  const results = await use(confineFs(watched, `${host}/app`), host);

  expect(outside()).toEqual(before);
  expect(reached.filter((each) => !`${each}/`.startsWith(`${host}/app/`))).toEqual([]);
  const text = (_, value) => (value instanceof Uint8Array ? Buffer.from(value).toString() : value);
  expect(JSON.stringify(results, text)).not.toMatch(/SECRET|"SE"/);
  expect(JSON.stringify(results)).not.toContain(`${host}/app/`);
}

test.each([
  ['inline', nodeFs],
  ['on the thread pool', createNodeFs({ neverBlock: true })],
])(
  'random concurrent sandbox calls, run %s, never touch or reveal anything outside the root',
  (_, base) =>
    fc.assert(
      fc.asyncProperty(batches, (all) =>
        withSandbox(base, async (fs, host) => {
          const results = [];
          for (const batch of all) {
            const inFlight = batch.map((call, index) =>
              applyCall(index === 3 ? fs.sync : fs, host, call),
            );
            results.push(await Promise.all(inFlight));
          }
          return results;
        }),
      ),
      seeded(40),
    ),
);

test('swapping a directory for a symlink never leads a sandbox call outside, in any interleaving', () =>
  fc.assert(
    fc.asyncProperty(fc.scheduler(), fc.boolean(), (scheduler, swapsSync) => {
      const scheduled = {
        ...intercept(nodeFs, (_, args, call) =>
          scheduler.schedule(Promise.resolve()).then(() => call(...args)),
        ),
        sync: nodeFs.sync,
      };
      return withSandbox(scheduled, async (fs, host) => {
        const swap = async () => {
          await fs.stat('/a');
          await applyCall(swapsSync ? fs.sync : fs, host, ['rename', '/a', '/b']);
          await applyCall(swapsSync ? fs.sync : fs, host, ['rename', '/out', '/a']);
        };
        const use = async (call) => [
          await applyCall(fs, host, call),
          await applyCall(fs, host, call),
        ];
        return scheduler.waitFor(
          Promise.all([
            swap(),
            use(['readFile', '/a/canary']),
            use(['writeFile', '/a/canary', '']),
          ]),
        );
      });
    }),
    seeded(40),
  ));

test('under random calls a sandbox never exceeds its quota, and loses none of it', () =>
  fc.assert(
    fc.asyncProperty(fc.array(operations(), { maxLength: 60, size: 'max' }), async (calls) => {
      await using drive = await testDrive();
      const fs = confineFs(drive.fs, drive.root, { maxBytes: 6, maxEntries: 5 });
      const usage = () => {
        const paths = Object.keys(snapshot(drive.fs, drive.root)).slice(1);
        const stats = paths.map((path) => drive.fs.sync.lstat(drive.root + path));
        // A file with several names holds its bytes once.
        const sizes = new Map(stats.map(({ id, type, size }) => [id, type === 'file' ? size : 0]));
        return { entries: paths.length, bytes: [...sizes.values()].reduce((a, b) => a + b, 0) };
      };
      await Promise.all(calls.map((call) => applyCall(fs, '', call)));
      const { entries, bytes } = usage();
      expect(entries).toBeLessThanOrEqual(5);
      expect(bytes).toBeLessThanOrEqual(6);
      const fill = (size) => applyCall(fs, '', ['writeFile', '/rest', 'x'.repeat(size)]);
      expect(await fill(7 - bytes)).toMatchObject({ code: 'EDQUOT' });
      expect((await fill(6 - bytes))?.code).toBe(entries < 5 ? undefined : 'EDQUOT');
    }),
    seeded(60),
  ));
