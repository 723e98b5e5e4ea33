// Type-checked by types.tools.release.test.ts, and never run.
import type { IFileSystem } from 'just-bash';
import { glob } from 'tinyglobby';
import { nodeFs, type FileSystem } from 'treeport';
import { toJustBash, toNodeFs } from 'treeport/interop';
import { expectTypeOf } from 'vitest';

declare const asyncOnly: FileSystem;

expectTypeOf(toJustBash(asyncOnly)).toExtend<IFileSystem>();
await glob('*', { fs: toNodeFs(nodeFs) });
