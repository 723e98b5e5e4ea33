// `--exclude`, `--exclude-from` and `--include`, as the lines of one .gitignore file.
import { decodeName, restate, type FileSystem } from '@treeport/fs';
import { bytesOfText, compileIgnoreRules, PatternError, readIgnoreFile } from '@treeport/match';
import type { Warning } from '@treeport/tree';
import type { CommonFlags } from './arguments/flags.ts';
import { Refusal } from './ending.ts';

const MAX_FILE_BYTES = 10_000_000;

export interface Excludes {
  readonly exclude: string[] | undefined;
  readonly warnings: Warning[];
}

export async function excludesOf(flags: CommonFlags, fs: FileSystem): Promise<Excludes> {
  const include = [...(flags.include ?? [])];
  const warnings: Warning[] = [];
  // On a command line this starts a name, and no comment.
  const lines = (flags.exclude ?? []).map((pattern) => pattern.replace(/^#/, '\\#'));
  for (const path of flags.excludeFrom ?? []) {
    for (const line of await readPatterns(fs, path, warnings)) {
      if (line.startsWith('+ ')) include.push(line.slice(2));
      else lines.push(line);
    }
  }
  if (include.length > 0 && lines.some((line) => /^\*+$/.test(line)) && !include.includes('*/')) {
    const advice = "To go below them add --include '*/', or use --file-include in place of both";
    const message = `--exclude '*' leaves out the directories too, and all that is in them. ${advice}`;
    warnings.push({ code: 'IGNORED_FILTER', path: include[0]!, message });
  }
  for (const pattern of include) lines.push(...waysTo(pattern, lines));
  lines.push(...include.map((pattern) => `!${pattern}`));
  return { exclude: lines.length > 0 ? lines : undefined, warnings };
}

/** An excluded directory is never read. So one that an exception names is entered, for just that. */
function waysTo(pattern: string, lines: readonly string[]): string[] {
  const ways: string[] = [];
  const names = pattern.replace(/^\/|\/$/g, '').split('/');
  for (let count = 1; count < names.length && !/[*?[\\]/.test(names[count - 1]!); count++) {
    const directory = names.slice(0, count).join('/');
    if (isExcluded(directory, [...lines, ...ways])) ways.push(`!/${directory}/`, `/${directory}/*`);
  }
  return ways;
}

function isExcluded(directory: string, lines: readonly string[]): boolean {
  try {
    return compileIgnoreRules(lines)(directory, true) ?? false;
  } catch (error) {
    throw error instanceof PatternError ? new Refusal('PATTERN_TOO_COMPLEX', error.message) : error;
  }
}

/** A file in any encoding and with any line ends, perhaps indented, perhaps with rsync's `-` and `+`. */
async function readPatterns(fs: FileSystem, path: string, warnings: Warning[]): Promise<string[]> {
  const lines = readIgnoreFile(await readSmallFile(fs, path)).lines.map(bytesOfText);
  const patterns: string[] = [];
  for (const [at, bytes] of lines.entries()) {
    const text = decodeName(bytes);
    patterns.push(text);
    if (text.isWellFormed() || text.startsWith('#')) continue;
    patterns.push(new TextDecoder('windows-1252').decode(bytes));
    const message = `line ${at + 1} is not UTF-8, so it was read as Windows-1252 too. Save it as UTF-8`;
    warnings.push({ code: 'ODD_IGNORE_FILE', path, message });
  }
  return patterns.map((line) => line.replace(/^[ \t]+|\t[ \t]*$/g, '').replace(/^- +/, ''));
}

async function readSmallFile(fs: FileSystem, path: string): Promise<Uint8Array> {
  let fault = 'it is larger than 10 MB';
  try {
    if ((await fs.stat(path)).size <= MAX_FILE_BYTES) return await fs.readFile(path);
  } catch (error) {
    fault = restate(error, 'readFile', path).reason;
  }
  throw new Refusal('USAGE', `The patterns in '${path}' cannot be read: ${fault}.`);
}
