// Reads an `--exclude-from` file, which may have the syntax of .gitignore or of rsync.
import { decodeName, wrapError, type FileSystem } from '@treeport/fs';
import { byteStringToBytes, parseRsyncRules, readIgnoreFile, type RsyncRule } from '@treeport/glob';
import type { Warning } from '@treeport/tree';
import { RefusedError } from '../common/errors.ts';

const MAX_FILE_BYTES = 10_000_000;
/** A rule for rsync's `--filter`. In an exclude file, rsync takes the whole line as a file name. */
const FILTER_RULE = /^(?:P|H|protect|hide|exclude|-[/sprx,]+) (.+)/;

/** A pattern file, parsed in both syntaxes. */
export interface ExcludeFile {
  readonly path: string;
  /** Whether any line starts with `- ` or `+ `. If so, the whole file has rsync's syntax. */
  readonly isRsync: boolean;
  /** The file parsed as a .gitignore. */
  readonly lines: string[];
  /** The file parsed as rsync rules. */
  readonly rules: RsyncRule[];
  /** The patterns of `--filter` rules such as `P uploads`, which are protected from deletion. */
  readonly filterPatterns: string[];
  readonly warnings: Warning[];
}

/**
 * Reads and parses a pattern file. Accepts indented lines, any line endings, UTF-16 and
 * Windows-1252.
 */
export async function readExcludeFile(fs: FileSystem, path: string): Promise<ExcludeFile> {
  const warnings: Warning[] = [];
  const warn = (index: number, problem: string) =>
    warnings.push({ code: 'ODD_IGNORE_FILE', path, message: `line ${index + 1} ${problem}` });
  const rawLines = readIgnoreFile(await readSmallFile(fs, path)).lines.map(byteStringToBytes);
  const isRsync = rawLines.some((bytes) => /^[ \t]*[-+] +\S/.test(decodeName(bytes)));

  const lines: string[] = [];
  for (const [index, bytes] of rawLines.entries()) {
    const line = dedent(decodeName(bytes));
    // A bare `!` clears rsync's rules so far, but an indented one is a file name. Skip it, since
    // without its indentation it would clear them.
    if (line === '!' && bytes.length > 1) continue;
    lines.push(line);
    if (isRsync && /^!./.test(line))
      warn(
        index,
        "starts with !, which is part of the name in rsync's rules. Put '+ ' in its place, above the exclude",
      );
    if (/^\+ (?:\s+\S|.*\S\s+$)/.test(line))
      warn(index, "has blanks around its pattern, which are part of the name in rsync's rules");
    // Bytes that are not UTF-8 decode to lone surrogates. Such a line is kept in both decodings.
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

/**
 * Trims trailing tabs, and drops the `;` comments of rsync. A comment that could be a file name,
 * such as `;old`, is kept as `[;]old`, since the pattern lint reads a bare `;` as a list separator.
 */
function toGitignoreLines(line: string): string[] {
  const trimmed = line.replace(/\t[ \t]*$/, '');
  if (!trimmed.startsWith(';')) return [trimmed];
  return /^;[\w.*?-]+$/.test(trimmed) ? [`[;]${trimmed.slice(1)}`] : [];
}

/**
 * rsync treats spaces around a pattern as part of the name. To err towards excluding, an exclude
 * rule also matches without them. An include rule does not.
 */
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
