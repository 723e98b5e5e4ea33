import { spawn, spawnSync, type StdioOptions } from 'node:child_process';
import { once } from 'node:events';
import type { Duplex } from 'node:stream';
import { TreeportError, type FileSystem, type SyncFileSystem } from '@treeport/fs';
import { findProgram, type ProgramLookup } from './find-program.ts';
import { FsServer } from './fs-server.ts';
import { checkNodeOptions, permissionFlags } from './node-flags.ts';
import {
  CHILD_CONFIG_VARIABLE,
  FrameReader,
  type ChildConfig,
  type ChildRequest,
} from './protocol.ts';

export interface RunProgramOptions extends ProgramLookup {
  /** What the program sees in place of the disk. */
  readonly view: SyncFileSystem;
  /** The path of the module that calls `enterPreview`. */
  readonly preload: string;
  /** Sends the program's output to standard error. */
  readonly stdoutToStderr: boolean;
  readonly signal: AbortSignal | undefined;
}

/** How a program ended. */
export interface ProgramResult {
  readonly exitCode: number | null;
  readonly signal: string | null;
  /** What it asked for and a preview cannot give. With any, its changes may be incomplete. */
  readonly needs: string[];
  /** Whether it called `os.tmpdir()`. */
  readonly usedTmpdir: boolean;
}

/** With these, Node itself would write. */
const FILE_WRITING_VARIABLES = ['NODE_COMPILE_CACHE', 'NODE_REDIRECT_WARNINGS', 'NODE_V8_COVERAGE'];
/** Above the descriptors that a shell script names by hand. */
const MIN_CHANNEL_FD = 20;

/** Runs a Node program that has no right to write, with its `node:fs` led to `view`. */
export async function runProgram(
  command: readonly string[],
  options: RunProgramOptions,
): Promise<ProgramResult> {
  const { fs, cwd, view, signal } = options;
  const { node, args } = await findProgram(command, options);
  checkNodeOptions(options.env.NODE_OPTIONS ?? '');
  const flags = permissionFlags(await nodeVersion(node, fs));
  const inherited = await inheritedDescriptors(fs);
  const channel = Math.max(MIN_CHANNEL_FD - 1, ...inherited) + 1;
  const stdio: StdioOptions = Array.from({ length: channel + 1 }, (_, fd) => {
    if (fd === channel) return 'pipe';
    if (fd === 1 && options.stdoutToStderr) return 2;
    return fd <= 2 || inherited.includes(fd) ? fd : 'ignore';
  });

  signal?.throwIfAborted();
  const child = spawn(node, [...flags, ...args], {
    cwd,
    stdio,
    env: childEnvironment(options, channel),
  });
  const stop = () => child.kill();
  signal?.addEventListener('abort', stop);
  const server = new FsServer(view);
  const serving = serve(child.stdio[channel] as Duplex, server);
  try {
    const [[exitCode, killedBy]] = (await Promise.all([once(child, 'close'), serving])) as [
      [number | null, string | null],
      void,
    ];
    signal?.throwIfAborted();
    return { exitCode, signal: killedBy, needs: [...server.needs], usedTmpdir: server.usedTmpdir };
  } finally {
    signal?.removeEventListener('abort', stop);
    child.kill('SIGKILL');
    server.closeAll();
  }
}

function serve(channel: Duplex, server: FsServer): Promise<void> {
  const reader = new FrameReader<ChildRequest>();
  return new Promise((resolve, reject) => {
    // A program that is killed in the middle of a call breaks the channel. Its exit tells the rest.
    channel.on('error', () => {}).on('close', resolve);
    channel.on('data', (chunk: Buffer) => {
      try {
        const frame = reader.add(chunk);
        for (const replyChunk of frame ? server.handle(frame) : []) channel.write(replyChunk);
      } catch (error) {
        reject(error instanceof Error ? error : new Error(String(error)));
      }
    });
  });
}

async function nodeVersion(node: string, fs: FileSystem): Promise<string> {
  if ((await fs.realpath(node)) === process.execPath) return process.version;
  const { stdout, error } = spawnSync(node, ['--version'], { encoding: 'utf8' });
  if (!error) return stdout.trim();
  throw new TreeportError('CANNOT_PREVIEW', `'${node}' cannot be run: ${error.message}`);
}

/** NODE_OPTIONS is read first, so only from there does the preload come before any of the user's. */
function childEnvironment({ env, preload }: RunProgramOptions, channel: number) {
  const config: ChildConfig = { channelFd: channel, nodeOptions: env.NODE_OPTIONS };
  return {
    ...Object.fromEntries(
      Object.entries(env).filter(([name]) => !FILE_WRITING_VARIABLES.includes(name)),
    ),
    NODE_OPTIONS: `--require "${preload.replace(/["\\]/g, '\\$&')}" ${env.NODE_OPTIONS ?? ''}`,
    [CHILD_CONFIG_VARIABLE]: JSON.stringify(config),
  };
}

/** Those of a redirection such as `3> log` or `<(…)`. Node's own come in pairs, or share one inode. */
async function inheritedDescriptors(fs: FileSystem): Promise<number[]> {
  const listed = await fs.readdir('/dev/fd').catch(() => []);
  const open = listed.map(({ name }) => Number(name)).filter((fd) => fd > 2);
  const stats = await Promise.all(
    open.map((fd) => fs.stat(`/dev/fd/${fd}`).catch(() => undefined)),
  );
  return open.filter((_, index) => {
    const stat = stats[index];
    if (stat?.type !== 'other') return stat?.type === 'file';
    return stats.filter((each) => each?.id === stat.id).length === 1;
  });
}
