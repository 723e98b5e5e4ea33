// Resolves the command to preview into a Node executable and its arguments. No shell is used, since
// the permission model and the preload must apply to the first process.
import { delimiter } from 'node:path';
import {
  baseName,
  joinPath,
  parentPath,
  syntaxOfRealPath,
  TreeportError,
  type FileSystem,
} from '@treeport/fs';
import { checkNodeFlags } from './node-flags.ts';

/** The path of a Node executable, and its arguments. */
interface NodeCommand {
  readonly node: string;
  readonly args: readonly string[];
}

/** What the search for a program depends on. */
export interface ProgramLookup {
  readonly fs: FileSystem;
  /** The real path of the working directory. */
  readonly cwd: string;
  readonly env: Readonly<Record<string, string | undefined>>;
}

const NODE_NAME = /^node(?:js|\d*)(?:\.exe)?$/;
const SCRIPT_NAME = /\.[cm]?[jt]s$/;
/** pnpm installs bins as shell scripts. This matches the line that starts the real script. */
const PNPM_SHIM = /^\s*exec node +"\$basedir\/([^"$]+)" "\$@"/m;
/** How much of a script is read to find its shebang or its pnpm shim line. */
const HEAD_BYTES = 8192;

/**
 * Resolves `command`, which starts with `node`, the path of a script or the name of a bin.
 *
 * @throws TreeportError `CANNOT_PREVIEW` if the program is missing, is not a Node program, or uses
 * a Node flag that is not allowed.
 */
export async function findProgram(
  command: readonly string[],
  lookup: ProgramLookup,
): Promise<NodeCommand> {
  const [rawPath = '', ...args] = command;
  const name = syntaxOfRealPath(lookup.cwd).normalize(rawPath);
  if (name === 'npx') {
    throwCannotPreview(
      'npx starts a child process. Name the program itself: it is looked for in node_modules/.bin.',
    );
  }
  if (NODE_NAME.test(baseName(name))) {
    checkNodeFlags(args, 'in the command');
    return { node: await findNode(name, lookup), args };
  }
  const path = await findExecutable(name, lookup);
  if (path === undefined) {
    const where = name.includes('/') ? '' : ' in node_modules/.bin or on the PATH';
    throwCannotPreview(`There is no program '${name}'${where}.`);
  }
  const head = await readHead(lookup.fs, path);
  const shimTarget = head.startsWith('#!/bin/sh') ? PNPM_SHIM.exec(head)?.[1] : undefined;
  const [interpreter, ...flags] = shimTarget ? ['node'] : parseShebang(head, path);
  if (!NODE_NAME.test(baseName(interpreter ?? ''))) {
    const kind = interpreter ? `a script for ${baseName(interpreter)}` : 'not a Node program';
    throwCannotPreview(`'${path}' is ${kind}. Only a Node program can be previewed.`);
  }
  checkNodeFlags(flags, `in the first line of '${path}'`);
  const script = shimTarget ? joinPath(parentPath(path), shimTarget) : path;
  return { node: await findNode(interpreter!, lookup), args: [...flags, script, ...args] };
}

function throwCannotPreview(message: string): never {
  throw new TreeportError('CANNOT_PREVIEW', message);
}

/** Finds a Node executable. Plain `node` falls back to the one that runs this process. */
async function findNode(name: string, lookup: ProgramLookup): Promise<string> {
  const found = await findExecutable(name, lookup);
  return (
    found ??
    (name === 'node' ? process.execPath : throwCannotPreview(`There is no program '${name}'.`))
  );
}

/**
 * Searches as `npm run` does: `node_modules/.bin` in the working directory and its ancestors, and
 * then the PATH. A name that contains a slash is a path, and is not searched for.
 */
async function findExecutable(
  name: string,
  { fs, cwd, env }: ProgramLookup,
): Promise<string | undefined> {
  const syntax = syntaxOfRealPath(cwd);
  const absolute = (rawPath: string) => {
    const path = syntax.normalize(rawPath);
    return syntax.startOf(path) ? path : joinPath(cwd, path);
  };
  const directories: string[] = [];
  for (
    let ancestor = cwd, previous;
    ancestor !== previous;
    previous = ancestor, ancestor = parentPath(ancestor)
  ) {
    directories.push(joinPath(ancestor, 'node_modules/.bin'));
  }
  directories.push(...(env.PATH ?? '').split(delimiter).filter(Boolean).map(absolute));
  const candidates = name.includes('/')
    ? [absolute(name)]
    : directories.map((each) => joinPath(each, name));
  for (const path of candidates) {
    if ((await fs.stat(path).catch(() => undefined))?.type === 'file') return path;
  }
  return undefined;
}

async function readHead(fs: FileSystem, path: string): Promise<string> {
  if (!fs.open) return new TextDecoder().decode(await fs.readFile(path));
  const [file, buffer] = [await fs.open(path, 'r'), new Uint8Array(HEAD_BYTES)];
  try {
    return new TextDecoder().decode(buffer.subarray(0, await file.read(buffer)));
  } finally {
    await file.close();
  }
}

/**
 * Returns a script's interpreter and its flags, without `/usr/bin/env`. With no shebang, a
 * JavaScript or TypeScript extension implies `node`.
 */
function parseShebang(head: string, path: string): string[] {
  const line = /^#!(.*)/.exec(head)?.[1];
  if (line === undefined) return SCRIPT_NAME.test(path) ? ['node'] : [];
  return line
    .replace(/^\s*\S*\/env\s+(?:-S\s*)?/, '')
    .trim()
    .split(/\s+/);
}
