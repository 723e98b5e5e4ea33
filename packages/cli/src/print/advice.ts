import type { Failure, Warning } from '@treeport/tree';

/**
 * By code, where a message of the library names an option, and the same words with the flag. Each
 * is tied to its place in the sentence, so a path that holds such a word is left alone.
 */
const FLAG_WORDING: readonly [codes: string[], option: RegExp, flag: string][] = [
  [['EMPTY_SOURCE'], /set allowEmptySource$/, 'add --allow-empty-source'],
  [
    ['TOO_MANY_DELETES'],
    /maxDeletes (allows \(\d+\))$/,
    '--max-deletes $1. To see them, use --what-if without it',
  ],
  [['TOO_MANY_DELETES'], /the limit of (\d+) deletions$/, '--max-deletes $1'],
  [['IGNORED_FILTER'], /(?<=for just that name )prune(?= ")/, '--prune'],
  [['EISDIR', 'EEXIST'], /deleteExtraneous$/, '--delete'],
  [['EISDIR', 'EEXIST'], /overwrite is 'never'$/, '--overwrite is never'],
];

const permissions = 'Check its permissions and those of its directory';

/** What to do, for the codes whose message gives only the cause. */
const REMEDIES: Readonly<Record<string, string>> = {
  EACCES: permissions,
  EPERM: `${permissions}; on a drive without modes, try --no-preserve-mode`,
  EROFS: 'Mount it for writing, or choose another destination',
  ENOSPC: 'Free some space and run again',
  EDQUOT: 'Free some space and run again',
  EFBIG: 'Leave it out with --file-exclude, or use another file system',
  EMFILE: 'Lower --concurrency, or raise the limit on open files',
  EIO: 'Check the disk and run again',
  EBUSY: 'Close what is using it and run again',
  ELOOP: 'Mend the link, or use --symlinks keep',
  ENAMETOOLONG: 'Shorten it, or leave it out',
  EINVAL: 'The destination may not allow this name; rename it or leave it out',
  SPECIAL_FILE: 'Leave it out with --file-exclude',
  VANISHED: 'Run again if it should be there',
  IGNORED_OPTION: 'Add --create-dirs or --copy-files, or drop --delete',
  UNSUPPORTED: 'To keep them, use another file system',
};

/** Words a message of the library for someone who has flags, not options. */
export function inFlags(code: string, message: string): string {
  return FLAG_WORDING.reduce(
    (text, [codes, option, flag]) => (codes.includes(code) ? text.replace(option, flag) : text),
    message,
  );
}

/** The cause of a problem, and what to do about it. */
export function explain({ code, message }: Failure | Warning): string {
  // A visit words its own failures, and the message of an ignored filter ends in advice.
  if (code === 'VISIT_FAILED') return `the visit failed: ${message}`;
  const cause = inFlags(code, message);
  if (cause !== message || code === 'IGNORED_FILTER') return cause;
  return `${cause}. ${REMEDIES[code] ?? 'Put that right, or leave it out, and run again'}.`;
}
