import { syncBuiltinESMExports } from 'node:module';
import { fromTaskFs, type Traits } from '@treeport/fs';
import { createNodeFacade } from '@treeport/interop';
import { HANDOVER, type Handover } from '../protocol.ts';
import { Channel, remoteIo } from './fs-client.ts';
import { replaceFs } from './patch-fs.ts';
import { findHeldModules } from './patch-module-loader.ts';
import { keepWorkingDirectory, leadEnvFiles, watchTmpdir, withOwnUmask } from './patch-process.ts';
import { withOutlets } from './process-local-paths.ts';
import { enforceLimits } from './unsupported-features.ts';

/** Leads this process's `node:fs` to the command that started it. Only the preload calls this. */
export function enterPreview(): void {
  const channel = new Channel(takeHandover().channel);
  const report = (need: string) => void channel.ask({ need });
  if (process.permission?.has('fs.write') !== false) {
    report("Node's permission model");
    process.exit(1);
  }

  const traits = channel.ask({ name: 'traits' }).value as Traits;
  const io = withOutlets(withOwnUmask(remoteIo(channel), process.umask()));
  const fs = { ...fromTaskFs(io, { sync: true }), traits };
  // Not `process.cwd()`, which a program may replace without moving anywhere.
  const state = { cwd: process.cwd() };
  const facade = createNodeFacade(fs, { cwd: () => state.cwd, onLack: report });

  enforceLimits(report);
  keepWorkingDirectory(facade, state);
  leadEnvFiles(facade);
  watchTmpdir(() => channel.ask({ name: 'tmpdir' }));
  findHeldModules(facade);
  replaceFs(facade);
  syncBuiltinESMExports();
}

/** Leaves the environment as the user had it. */
function takeHandover(): Handover {
  const { env } = process;
  if (!env[HANDOVER]) throw new Error('This module is loaded by `treeport preview` alone');
  const handover = JSON.parse(env[HANDOVER]) as Handover;
  delete env[HANDOVER];
  if (handover.nodeOptions === undefined) delete env.NODE_OPTIONS;
  else env.NODE_OPTIONS = handover.nodeOptions;
  return handover;
}
