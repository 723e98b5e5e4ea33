import type { Failure, Warning } from '@treeport/tree';
import { escapeControls, type Scribbler } from '@treeport/writer';
import type { ApplyFlags, MirrorFlags } from '../arguments/flags.ts';
import type { Terminal } from '../terminal/terminal.ts';

/**
 * By code, where a message of the library names an option, and the same words with the flag. Each
 * is tied to its place in the sentence, so a path that holds such a word is left alone.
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

/** The flags of whatever command is running. */
export type ActiveFlags = Partial<MirrorFlags & ApplyFlags>;

/** Whether each flag that advice may name is in force already, or could not be given at all. */
const IS_REDUNDANT: Readonly<Record<string, (flags: ActiveFlags) => unknown>> = {
  '--what-if': ({ whatIf }) => whatIf,
  '--delete': (flags) => flags.delete,
  '--confirm': ({ confirm, whatIf }) => confirm ?? whatIf,
  '--symlinks keep': ({ symlinks = 'keep' }) => symlinks === 'keep',
  '--no-preserve-mode': ({ preserveMode }) => !preserveMode,
  '--no-preserve-times': ({ preserveTimes }) => !preserveTimes,
  '--concurrency': ({ concurrency, confirm, preserveMode }) =>
    concurrency === 1 || confirm || preserveMode === undefined,
};

/** Advice in square brackets is left out if it names a flag that is on. */
function dropRedundantAdvice(advice: string, flags: ActiveFlags): string {
  const isRedundant = (part: string) =>
    Object.entries(IS_REDUNDANT).some(([flag, test]) => part.includes(flag) && test(flags));
  return advice.replace(/\[(.*?)\]/g, (_, part: string) => (isRedundant(part) ? '' : part));
}

const CHECK_PERMISSIONS = 'Check its permissions and those of its directory';

/** The codes whose message ends in advice of its own. */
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

/** What to do, for the codes whose message gives only the cause. */
const REMEDIES: Readonly<Record<string, string>> = {
  EACCES: CHECK_PERMISSIONS,
  EPERM: CHECK_PERMISSIONS,
  CONFLICT: 'Put it back as it was, or leave it out with --only[ or --confirm]',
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
  ELOOP: 'Mend the link[, or use --symlinks keep]',
  ENAMETOOLONG: 'Shorten it, or leave it out',
  EINVAL: 'Rename it, or leave it out',
  SPECIAL_FILE: 'Leave it out with --exclude',
  IGNORED_ROOT: 'To have it all the same, drop --gitignore',
  DELETIONS_SKIPPED: 'The next run that copies everything will delete them',
  VANISHED: 'Run again if it should be there',
  IGNORED_OPTION: 'Use treeport copy --delete, or drop --delete',
  MOUNT_POINT: 'Unmount it to have it deleted, or keep it with --protect',
  NOT_OWNER:
    'Have its owner do that[; --no-preserve-mode leaves the mode alone][; --no-preserve-times leaves the time alone]',
  UNSUPPORTED: 'To keep them, use another file system',
};

/** Words a message of the library for someone who has flags, not options. */
export function rewordForFlags(code: string, message: string, flags: ActiveFlags): string {
  return OPTION_TO_FLAG.reduce(
    (text, [codes, option, flag]) =>
      codes.includes(code) ? text.replace(option, dropRedundantAdvice(flag, flags)) : text,
    message,
  );
}

/** The cause of a problem, and what to do about it. */
export function explainProblem({ code, message }: Failure | Warning, flags: ActiveFlags): string {
  // A visit words its own failures.
  if (code === 'VISIT_FAILED') return `the visit failed: ${message}`;
  const cause = rewordForFlags(code, message, flags);
  if (cause !== message || CODES_WITH_OWN_REMEDY.has(code)) return cause;
  return `${cause}. ${dropRedundantAdvice(REMEDIES[code] ?? 'Put that right, or leave it out, and run again', flags)}.`;
}

const LABEL_COLOURS = { error: 'darkRed', warning: 'darkYellow' } as const;

export function printProblemLine(
  err: Scribbler,
  label: keyof typeof LABEL_COLOURS,
  text: string,
): void {
  err.fore(LABEL_COLOURS[label]).bold().text(`${label}:`).reset();
  err.textLn(` ${escapeControls(text)}`).flush();
}

/** One line each: the path, the cause and what to do. */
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
