// The preload, which runs inside the previewed program's process before the program itself.
//
// It builds a facade with the API of `node:fs` on top of the channel to the parent process, and
// patches it into `node:fs`, `process` and the module loader. This folder imports `node:fs`
// directly, and after the patching must use only `realFs` for real I/O.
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

/** Redirects this process's file access to the parent process. Called by the preload. */
export function enterPreview(): void {
  const channel = new Channel(takeChildConfig().channelFd);
  const reportNeed = (need: string) => void channel.call({ need });
  // Without the permission model, a write that bypasses the patches would reach the disk.
  if (process.permission?.has('fs.write') !== false) {
    reportNeed("Node's permission model");
    process.exit(1);
  }

  const traits = channel.call({ name: 'traits' }).value as Traits;
  const io = withOutputDevices(withProgramUmask(createRemoteTaskFs(channel), process.umask()));
  const fs = { ...fromTaskFs(io, { sync: true }), traits };
  // Tracked here, since a program may replace `process.cwd` without changing directory.
  const state = { cwd: process.cwd() };
  const facade = createNodeFacade(fs, { cwd: () => state.cwd, onUnsupported: reportNeed });

  blockUnsupportedFeatures(reportNeed);
  patchWorkingDirectory(facade, state);
  patchLoadEnvFile(facade);
  watchTmpdir(() => channel.call({ name: 'tmpdir' }));
  patchModuleLoader(facade);
  patchFs(facade);
  // Make the patches visible to named imports, such as `import { readFile } from 'node:fs'`.
  syncBuiltinESMExports();
}

/** Reads the config from the environment, removes it there, and restores NODE_OPTIONS. */
function takeChildConfig(): ChildConfig {
  const { env } = process;
  if (!env[CHILD_CONFIG_VARIABLE])
    throw new Error('This module can only be loaded by `treeport preview`');
  const config = JSON.parse(env[CHILD_CONFIG_VARIABLE]) as ChildConfig;
  delete env[CHILD_CONFIG_VARIABLE];
  if (config.nodeOptions === undefined) delete env.NODE_OPTIONS;
  else env.NODE_OPTIONS = config.nodeOptions;
  return config;
}
