import { syncBuiltinESMExports } from 'node:module';
import { fromTaskFs, type Traits } from '@treeport/fs';
import { createNodeFacade } from '@treeport/interop';
import { CHILD_CONFIG_VARIABLE, type ChildConfig } from '../protocol.ts';
import { Channel, createRemoteTaskFs } from './fs-client.ts';
import { patchFs } from './patch-fs.ts';
import { patchModuleLoader } from './patch-module-loader.ts';
import {
  patchLoadEnvFile,
  patchWorkingDirectory,
  watchTmpdir,
  withProgramUmask,
} from './patch-process.ts';
import { withOutputDevices } from './process-local-paths.ts';
import { blockUnsupportedFeatures } from './unsupported-features.ts';

/** Leads this process's `node:fs` to the command that started it. Only the preload calls this. */
export function enterPreview(): void {
  const channel = new Channel(takeChildConfig().channelFd);
  const reportNeed = (need: string) => void channel.call({ need });
  if (process.permission?.has('fs.write') !== false) {
    reportNeed("Node's permission model");
    process.exit(1);
  }

  const traits = channel.call({ name: 'traits' }).value as Traits;
  const io = withOutputDevices(withProgramUmask(createRemoteTaskFs(channel), process.umask()));
  const fs = { ...fromTaskFs(io, { sync: true }), traits };
  // Not `process.cwd()`, which a program may replace without moving anywhere.
  const state = { cwd: process.cwd() };
  const facade = createNodeFacade(fs, { cwd: () => state.cwd, onLack: reportNeed });

  blockUnsupportedFeatures(reportNeed);
  patchWorkingDirectory(facade, state);
  patchLoadEnvFile(facade);
  watchTmpdir(() => channel.call({ name: 'tmpdir' }));
  patchModuleLoader(facade);
  patchFs(facade);
  syncBuiltinESMExports();
}

/** Leaves the environment as the user had it. */
function takeChildConfig(): ChildConfig {
  const { env } = process;
  if (!env[CHILD_CONFIG_VARIABLE])
    throw new Error('This module is loaded by `treeport preview` alone');
  const config = JSON.parse(env[CHILD_CONFIG_VARIABLE]) as ChildConfig;
  delete env[CHILD_CONFIG_VARIABLE];
  if (config.nodeOptions === undefined) delete env.NODE_OPTIONS;
  else env.NODE_OPTIONS = config.nodeOptions;
  return config;
}
