// Starts the previewed program, and serves its file system calls until it exits.
//
// The child runs under Node's permission model, which lets it read the disk but not write. A
// preload (`child/`) replaces `node:fs` with functions that send each call over a pipe, the
// channel, to `FsServer` in this process. A write that bypasses the preload is denied by Node. This
// guards against accidents, not against hostile code.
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

interface RunProgramOptions extends ProgramLookup {
  /** The file system that the program sees instead of the disk. */
  readonly view: SyncFileSystem;
  /** The path of the module that calls `enterPreview`. */
  readonly preload: string;
  /** Whether to send the program's standard output to standard error, as `--json` needs. */
  readonly stdoutToStderr: boolean;
  /** Aborting sends `SIGTERM` to the program. */
  readonly signal: AbortSignal | undefined;
}

/** How a program ended. */
export interface ProgramResult {
  /** Null if `signal` killed the program. */
  readonly exitCode: number | null;
  readonly signal: string | null;
  /**
   * The unsupported features that the program tried to use, such as `a child process (git)`. If
   * there are any, its changes may be incomplete.
   */
  readonly needs: string[];
  /** Whether the program called `os.tmpdir()`. */
  readonly usedTmpdir: boolean;
}

/** Removed from the child's environment, because they make Node itself write files. */
const FILE_WRITING_VARIABLES = ['NODE_COMPILE_CACHE', 'NODE_REDIRECT_WARNINGS', 'NODE_V8_COVERAGE'];
/** Above the low descriptors that shell scripts use in redirections such as `3> log`. */
const MIN_CHANNEL_FD = 20;

/**
 * Runs `command` (a program and its arguments) with its `node:fs` redirected to `options.view`.
 *
 * @throws TreeportError `CANNOT_PREVIEW` if the program is missing or not for Node, its Node is too
 * old, or a Node flag is not allowed.
 */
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

/** Answers the requests on the channel until it closes. */
function serve(channel: Duplex, server: FsServer): Promise<void> {
  const reader = new FrameReader<ChildRequest>();
  return new Promise((resolve, reject) => {
    // Killing the program during a call breaks the pipe. Ignore that: its exit status is reported.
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

/**
 * The preload goes first in NODE_OPTIONS. Node reads that variable before the command line, so the
 * preload runs before any `--require` of the user's.
 */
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

/**
 * Returns the descriptors above 2 that the shell passed to this process, as with `3> log` or
 * `<(…)`, so that the program inherits them. They are the regular files, and the pipes or devices
 * whose inode is open only once. Node's internal descriptors come in pairs or share an inode.
 */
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
