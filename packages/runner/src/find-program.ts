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

/** A Node, and what to give it. */
export interface Program {
  readonly node: string;
  readonly args: readonly string[];
}

export interface Surroundings {
  readonly fs: FileSystem;
  /** The real path of the working directory. */
  readonly cwd: string;
  readonly env: Readonly<Record<string, string | undefined>>;
}

const NODE_NAME = /^node(?:js|\d*)(?:\.exe)?$/;
const SCRIPT_NAME = /\.[cm]?[jt]s$/;
/** The line by which a bin that pnpm made, a shell script, starts the real one. */
const SHIM = /^\s*exec node +"\$basedir\/([^"$]+)" "\$@"/m;
const HEAD_BYTES = 8192;

/** Finds a command as `npm run` does, and tells how to run it without a shell. */
export async function findProgram(
  command: readonly string[],
  around: Surroundings,
): Promise<Program> {
  const [given = '', ...args] = command;
  const name = syntaxOfRealPath(around.cwd).normalize(given);
  if (name === 'npx') {
    refuse(
      'npx starts a child process. Name the program itself: it is looked for in node_modules/.bin.',
    );
  }
  if (NODE_NAME.test(baseName(name))) {
    checkNodeFlags(args, 'in the command');
    return { node: await findNode(name, around), args };
  }
  const path = await locate(name, around);
  if (path === undefined) {
    const where = name.includes('/') ? '' : ' in node_modules/.bin or on the PATH';
    refuse(`There is no program '${name}'${where}.`);
  }
  const head = await headOf(around.fs, path);
  const shimmed = head.startsWith('#!/bin/sh') ? SHIM.exec(head)?.[1] : undefined;
  const [interpreter, ...flags] = shimmed ? ['node'] : interpreterOf(head, path);
  if (!NODE_NAME.test(baseName(interpreter ?? ''))) {
    const kind = interpreter ? `a script for ${baseName(interpreter)}` : 'no Node program';
    refuse(`'${path}' is ${kind}. Only a Node program can be previewed.`);
  }
  checkNodeFlags(flags, `in the first line of '${path}'`);
  const script = shimmed ? joinPath(parentPath(path), shimmed) : path;
  return { node: await findNode(interpreter!, around), args: [...flags, script, ...args] };
}

function refuse(message: string): never {
  throw new TreeportError('CANNOT_PREVIEW', message);
}

async function findNode(name: string, around: Surroundings): Promise<string> {
  const found = await locate(name, around);
  return found ?? (name === 'node' ? process.execPath : refuse(`There is no program '${name}'.`));
}

async function locate(name: string, { fs, cwd, env }: Surroundings): Promise<string | undefined> {
  const syntax = syntaxOfRealPath(cwd);
  const absolute = (given: string) => {
    const path = syntax.normalize(given);
    return syntax.startOf(path) ? path : joinPath(cwd, path);
  };
  const folders: string[] = [];
  for (let above = cwd, last; above !== last; last = above, above = parentPath(above)) {
    folders.push(joinPath(above, 'node_modules/.bin'));
  }
  folders.push(...(env.PATH ?? '').split(delimiter).filter(Boolean).map(absolute));
  const candidates = name.includes('/')
    ? [absolute(name)]
    : folders.map((each) => joinPath(each, name));
  for (const path of candidates) {
    if ((await fs.stat(path).catch(() => undefined))?.type === 'file') return path;
  }
  return undefined;
}

async function headOf(fs: FileSystem, path: string): Promise<string> {
  if (!fs.open) return new TextDecoder().decode(await fs.readFile(path));
  const [file, buffer] = [await fs.open(path, 'r'), new Uint8Array(HEAD_BYTES)];
  try {
    return new TextDecoder().decode(buffer.subarray(0, await file.read(buffer)));
  } finally {
    await file.close();
  }
}

/** The program that a script's first line names, and its flags. */
function interpreterOf(head: string, path: string): string[] {
  const line = /^#!(.*)/.exec(head)?.[1];
  if (line === undefined) return SCRIPT_NAME.test(path) ? ['node'] : [];
  return line
    .replace(/^\s*\S*\/env\s+(?:-S\s*)?/, '')
    .trim()
    .split(/\s+/);
}
