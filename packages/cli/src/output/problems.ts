// Prints failures and warnings, one line each: the path, the cause and a remedy. The library's
// messages name its options, so they are reworded here to name the command's flags.
//
// In the tables, text in [square brackets] is dropped if the flag that it suggests is redundant.
import type { Failure, Warning } from '@treeport/tree';
import { escapeControls, type Scribbler } from '@treeport/writer';
import type { ApplyFlags, MirrorFlags } from '../arguments/flags.ts';
import type { Terminal } from '../terminal/terminal.ts';

/**
 * Replacements in the library's messages, by error code. Each regular expression is anchored to its
 * context in the message, so that a path that contains an option's name is not rewritten.
 */
const OPTION_TO_FLAG: readonly [codes: string[], option: RegExp, flag: string][] = [
  [['EMPTY_SOURCE'], /set allowEmptySource$/, 'add --allow-empty-source'],
  [
    ['TOO_MANY_DELETES'],
    /maxDeletes (allows \(\d+\))$/,
    '--max-deletes $1. To see them, run without it[ and with --what-if]',
  ],
  [['TOO_MANY_DELETES'], /the limit of (\d+) deletions$/, '--max-deletes $1'],
  [
    ['IGNORED_FILTER'],
    /(?<=(?:just that name|leave it out, use|its place give) )prune(?= ")/,
    '--prune',
  ],
  [['IGNORED_FILTER'], /(?<=its place give )fileExcludes(?= ")/, '--file-exclude'],
  [['IGNORED_FILTER'], /(?<=its place give )fileIncludes(?= ")/, '--file-include'],
  [['IGNORED_FILTER'], /(?<=; )set hoist(?=, and write ")/, 'add --hoist'],
  [['INVALID_OPTIONS'], /^confineFs: (the pattern .*) of "hide"/, '$1 of --hide'],
  [['EISDIR', 'EEXIST'], /deleteExtraneous$/, 'removing it first[, or --delete]'],
  [['EISDIR', 'EEXIST'], /overwrite is 'never'$/, '--overwrite is never'],
];

/** The flags of the running subcommand, whichever it is. */
export type ActiveFlags = Partial<MirrorFlags & ApplyFlags>;

/** For each flag that a remedy may suggest: is it in effect already, or not applicable? */
const IS_REDUNDANT: Readonly<Record<string, (flags: ActiveFlags) => unknown>> = {
  '--what-if': ({ whatIf }) => whatIf,
  '--delete': (flags) => flags.delete,
  '--confirm': ({ confirm, whatIf }) => confirm ?? whatIf,
  '--symlinks keep': ({ symlinks = 'keep' }) => symlinks === 'keep',
  '--no-preserve-mode': ({ preserveMode }) => !preserveMode,
  '--no-preserve-times': ({ preserveTimes }) => !preserveTimes,
  // `preserveMode` is undefined for the subcommands that have no copying flags.
  '--concurrency': ({ concurrency, confirm, preserveMode }) =>
    concurrency === 1 || confirm || preserveMode === undefined,
};

/** Removes each [bracketed part] that names a redundant flag, and unwraps the others. */
function dropRedundantAdvice(advice: string, flags: ActiveFlags): string {
  const isRedundant = (part: string) =>
    Object.entries(IS_REDUNDANT).some(([flag, test]) => part.includes(flag) && test(flags));
  return advice.replace(/\[(.*?)\]/g, (_, part: string) => (isRedundant(part) ? '' : part));
}

const CHECK_PERMISSIONS = 'Check its permissions and those of its directory';

/** The codes whose message already ends with a remedy. */
const CODES_WITH_OWN_REMEDY = new Set([
  'IGNORED_FILTER',
  'ODD_IGNORE_FILE',
  'PROGRAM_FAILED',
  'CANNOT_PREVIEW',
  'POSSIBLE_BACKUP',
  'NOT_CONFIRMED',
  'IGNORE_FILE_KEPT',
  'SPARED',
]);

/** The remedy to append, for the codes whose message states only the cause. */
const REMEDIES: Readonly<Record<string, string>> = {
  EACCES: CHECK_PERMISSIONS,
  EPERM: CHECK_PERMISSIONS,
  CONFLICT: 'Restore it, or leave it out with --only[ or --confirm]',
  EROFS: 'Mount it for writing, or choose another destination',
  ENOSPC: 'Free some space and run again',
  EDQUOT: 'Free some space and run again',
  EFBIG: 'Leave it out with --exclude, or use another file system',
  EMFILE: 'Raise the limit on open files[, or lower --concurrency]',
  EIO: 'Check the disk and run again',
  EAGAIN: 'Run again later[, or lower --concurrency]',
  EHOSTUNREACH: 'Check the network and the endpoint, and run again',
  ESTALE: 'Run again',
  EBUSY: 'Close what is using it and run again',
  ELOOP: 'Fix the symlink[, or use --symlinks keep]',
  ENAMETOOLONG: 'Shorten it, or leave it out',
  EINVAL: 'Rename it, or leave it out',
  SPECIAL_FILE: 'Leave it out with --exclude',
  IGNORED_ROOT: 'To include it anyway, drop --gitignore',
  DELETIONS_SKIPPED: 'The next run that copies everything will delete them',
  VANISHED: 'Run again if it should be there',
  IGNORED_OPTION: 'Use treeport copy --delete, or drop --delete',
  MOUNT_POINT: 'Unmount it to have it deleted, or keep it with --protect',
  NOT_OWNER:
    'Have its owner do that[; --no-preserve-mode leaves the mode alone][; --no-preserve-times leaves the time alone]',
  UNSUPPORTED: 'To keep them, use another file system',
};

/** Replaces the option names in a library message with the corresponding flags. */
export function rewordForFlags(code: string, message: string, flags: ActiveFlags): string {
  return OPTION_TO_FLAG.reduce(
    (text, [codes, option, flag]) =>
      codes.includes(code) ? text.replace(option, dropRedundantAdvice(flag, flags)) : text,
    message,
  );
}

/** Returns the cause of a problem, followed by a remedy. */
function explainProblem({ code, message }: Failure | Warning, flags: ActiveFlags): string {
  // The message comes from the user's visit function, so no remedy is known.
  if (code === 'VISIT_FAILED') return `the visit failed: ${message}`;
  const cause = rewordForFlags(code, message, flags);
  // A reworded message already names the flag to use.
  if (cause !== message || CODES_WITH_OWN_REMEDY.has(code)) return cause;
  return `${cause}. ${dropRedundantAdvice(REMEDIES[code] ?? 'Fix that, or leave it out, and run again', flags)}.`;
}

const LABEL_COLOURS = { error: 'darkRed', warning: 'darkYellow' } as const;

/** Prints one `error:` or `warning:` line, with control characters escaped. */
export function printProblemLine(
  err: Scribbler,
  label: keyof typeof LABEL_COLOURS,
  text: string,
): void {
  err.fore(LABEL_COLOURS[label]).bold().text(`${label}:`).reset();
  err.textLn(` ${escapeControls(text)}`).flush();
}

/** Prints the warnings and then the failures to standard error. */
export function printProblems(
  { err, flags }: Terminal,
  failures: readonly Failure[],
  warnings: readonly Warning[],
): void {
  for (const warning of warnings)
    printProblemLine(err, 'warning', `${warning.path}: ${explainProblem(warning, flags)}`);
  for (const failure of failures)
    printProblemLine(err, 'error', `${failure.path}: ${explainProblem(failure, flags)}`);
}
