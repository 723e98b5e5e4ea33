// Type-checked by types.disk.test.ts, and never run.
import {
  confineFs,
  copyTree,
  copyTreeSync,
  nodeFs,
  overlayFs,
  preview,
  traverse,
  traverseSync,
  walkSync,
  type FileSystem,
} from 'treeport';
import { toNodeFs } from 'treeport/interop';
import { expectTypeOf } from 'vitest';
import * as core from 'treeport/core';

declare const asyncOnly: FileSystem;

const result = await traverse('.', {
  exchange: { seen: 0 },
  params: { suffix: '!' },
  visit({ name }, { exchange, params, fs }) {
    fs.sync.symlink('a', 'b');
    return { product: name + params.suffix, trigger: exchange.seen++ > 0 };
  },
});
expectTypeOf(result.products).toEqualTypeOf<string[]>();
expectTypeOf(result.exchange).toEqualTypeOf<{ seen: number }>();

expectTypeOf((await copyTree('a', 'b', { whatIf: true })).commit()).toEqualTypeOf<Promise<void>>();
expectTypeOf(copyTreeSync('a', 'b', { whatIf: true }).commit()).toBeVoid();
expectTypeOf(await copyTree('a', 'b')).not.toHaveProperty('commit');

await copyTree('a', 'b', {
  confirm: async ({ kind }) => (kind === 'delete' ? 'no' : 'yes'),
});
traverseSync('.', { visit: ({ name }) => new Set().add(name) });
copyTreeSync('a', 'b', { fs: overlayFs(confineFs(nodeFs, '.')) });
await preview(asyncOnly, (fs) => fs.copyFrom(nodeFs, 'a', 'b'));

expectTypeOf(toNodeFs(asyncOnly)).toExtend<typeof import('fs')>();

// @ts-expect-error -- the file system has no `sync`
traverseSync('.', { fs: asyncOnly });
// @ts-expect-error -- the file system has no `sync`
walkSync('.', { fs: confineFs(asyncOnly, '.') });
// @ts-expect-error -- the file system has no `sync`
copyTreeSync('a', 'b', { destinationFs: asyncOnly });
// @ts-expect-error -- the core needs a file system
await core.traverse('.');
// @ts-expect-error -- the core needs a file system
core.walk('.', { fs: undefined });
// @ts-expect-error -- the option is `copyFiles`
await copyTree('a', 'b', { copyFile: true });

declare const flag: boolean;
declare const signal: AbortSignal | undefined;
const either = await copyTree('a', 'b', { whatIf: flag, signal, exclude: undefined });
if (either.whatIf) await either.commit();
else expectTypeOf(either).not.toHaveProperty('commit');
if ('commit' in either) await either.commit();
await copyTree('a', 'b', { fs: { ...nodeFs, sync: undefined, copyFile: undefined } });
