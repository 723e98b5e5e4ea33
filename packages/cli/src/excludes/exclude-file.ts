// Reads the file of `--exclude-from`, which is in the syntax of .gitignore or in rsync's.
import { decodeName, wrapError, type FileSystem } from '@treeport/fs';
import { bytesOfText, parseRsyncRules, readIgnoreFile, type RsyncRule } from '@treeport/glob';
import type { Warning } from '@treeport/tree';
import { RefusedError } from '../common/errors.ts';

const MAX_FILE_BYTES = 10_000_000;
/** Rules of rsync's `--filter`. In an exclude file it takes the whole line for a name. */
const FILTER_RULE = /^(?:P|H|protect|hide|exclude|-[/sprx,]+) (.+)/;

export interface ExcludeFile {
  readonly path: string;
  /** Whether a line starts with `- ` or `+ `, which makes all of it follow rsync. */
  readonly isRsync: boolean;
  /** The file as .gitignore reads it. */
  readonly lines: string[];
  /** The file as rsync reads it. */
  readonly rules: RsyncRule[];
  /** The patterns of lines such as `P uploads`, whose author evidently meant to protect something. */
  readonly filterPatterns: string[];
  readonly warnings: Warning[];
}

/** The file may have any encoding and any line ends, and may be indented. */
export async function readExcludeFile(fs: FileSystem, path: string): Promise<ExcludeFile> {
  const warnings: Warning[] = [];
  const warn = (index: number, problem: string) =>
    warnings.push({ code: 'ODD_IGNORE_FILE', path, message: `line ${index + 1} ${problem}` });
  const rawLines = readIgnoreFile(await readSmallFile(fs, path)).lines.map(bytesOfText);
  const isRsync = rawLines.some((bytes) => /^[ \t]*[-+] +\S/.test(decodeName(bytes)));

  const lines: string[] = [];
  for (const [index, bytes] of rawLines.entries()) {
    const line = dedent(decodeName(bytes));
    // For rsync an indented `!` is a name, and clears nothing.
    if (line === '!' && bytes.length > 1) continue;
    lines.push(line);
    if (isRsync && /^!./.test(line))
      warn(
        index,
        "starts with !, which is part of the name in rsync's rules. Put '+ ' in its place, above the exclude",
      );
    if (/^\+ (?:\s+\S|.*\S\s+$)/.test(line))
      warn(index, "has blanks around its pattern, which are part of the name in rsync's rules");
    if (line.isWellFormed() || /^[#;]/.test(line)) continue;
    lines.push(dedent(new TextDecoder('windows-1252').decode(bytes)));
    warn(index, 'is not UTF-8, so it was read as Windows-1252 too. Save it as UTF-8');
  }
  return {
    path,
    isRsync,
    lines: lines.flatMap(toGitignoreLines),
    rules: parseRsyncRules(lines).flatMap(withTrimmedVariant),
    filterPatterns: lines.flatMap((line) => FILTER_RULE.exec(line)?.[1] ?? []),
    warnings,
  };
}

function dedent(line: string): string {
  return line.replace(/^[ \t]+/, '');
}

/** A `;` starts a comment for rsync. What could be a name still counts as one, in a spelling that passes the linter. */
function toGitignoreLines(line: string): string[] {
  const trimmed = line.replace(/\t[ \t]*$/, '');
  if (!trimmed.startsWith(';')) return [trimmed];
  return /^;[\w.*?-]+$/.test(trimmed) ? [`[;]${trimmed.slice(1)}`] : [];
}

/** Rsync takes stray blanks for part of the name. An exclude holds without them too; an include does not. */
function withTrimmedVariant(rule: RsyncRule): RsyncRule[] {
  const pattern = rule.pattern.trim();
  return rule.excludes && pattern !== '' && pattern !== rule.pattern
    ? [rule, { ...rule, pattern }]
    : [rule];
}

async function readSmallFile(fs: FileSystem, path: string): Promise<Uint8Array> {
  let problem = 'it is larger than 10 MB';
  try {
    if ((await fs.stat(path)).size <= MAX_FILE_BYTES) return await fs.readFile(path);
  } catch (error) {
    problem = wrapError(error, 'readFile', path).reason;
  }
  throw new RefusedError('USAGE', `The patterns in '${path}' cannot be read: ${problem}.`);
}
