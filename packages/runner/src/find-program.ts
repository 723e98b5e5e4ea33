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
export interface NodeCommand {
  readonly node: string;
  readonly args: readonly string[];
}

export interface ProgramLookup {
  readonly fs: FileSystem;
  /** The real path of the working directory. */
  readonly cwd: string;
  readonly env: Readonly<Record<string, string | undefined>>;
}

const NODE_NAME = /^node(?:js|\d*)(?:\.exe)?$/;
const SCRIPT_NAME = /\.[cm]?[jt]s$/;
/** The line by which a bin that pnpm made, a shell script, starts the real one. */
const PNPM_SHIM = /^\s*exec node +"\$basedir\/([^"$]+)" "\$@"/m;
const HEAD_BYTES = 8192;

/** Finds a command as `npm run` does, and tells how to run it without a shell. */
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
    const kind = interpreter ? `a script for ${baseName(interpreter)}` : 'no Node program';
    throwCannotPreview(`'${path}' is ${kind}. Only a Node program can be previewed.`);
  }
  checkNodeFlags(flags, `in the first line of '${path}'`);
  const script = shimTarget ? joinPath(parentPath(path), shimTarget) : path;
  return { node: await findNode(interpreter!, lookup), args: [...flags, script, ...args] };
}

function throwCannotPreview(message: string): never {
  throw new TreeportError('CANNOT_PREVIEW', message);
}

async function findNode(name: string, lookup: ProgramLookup): Promise<string> {
  const found = await findExecutable(name, lookup);
  return (
    found ??
    (name === 'node' ? process.execPath : throwCannotPreview(`There is no program '${name}'.`))
  );
}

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

/** The program that a script's first line names, and its flags. */
function parseShebang(head: string, path: string): string[] {
  const line = /^#!(.*)/.exec(head)?.[1];
  if (line === undefined) return SCRIPT_NAME.test(path) ? ['node'] : [];
  return line
    .replace(/^\s*\S*\/env\s+(?:-S\s*)?/, '')
    .trim()
    .split(/\s+/);
}
