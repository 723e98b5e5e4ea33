// Error messages for users who type an rsync or cp command line: what to use instead of a flag that
// treeport lacks, or of a remote path.

const NO_NETWORK = 'treeport copies between local paths. Mount the other machine, or use rsync';
const BY_DEFAULT = 'Leave it out: that is what treeport does anyway';
const NOT_COPIED = 'ACLs, extended attributes and devices are not copied. Use rsync for those';
const USE_PRESERVE_OWNER = 'Use --preserve-owner, or -a, for the owner and the group';

/**
 * Each row has space-separated flags and their hint. Some mean different things in rsync and cp.
 */
const FLAG_HINTS: readonly [flags: string, advice: string][] = [
  ['-z --compress -e --rsh --bwlimit --port --timeout', NO_NETWORK],
  [
    '-l',
    "rsync's keeps links, which is the default here. cp's makes hard links, which treeport does not",
  ],
  ['-t', "rsync's keeps times, which is the default here. For cp's, give the destination last"],
  ['-p --perms --times --preserve', 'Modes and times are kept by default. For owners too, use -a'],
  [
    '-R --relative --parents',
    "cp's is the default here. rsync's keeps the source's whole path, which treeport does not",
  ],
  ['-i', "For rsync's list of changes use --verbose, and for cp's questions --confirm"],
  ['-f', "For rsync's filter rules use --exclude. What cp's does is the default here"],
  ['-d', "For rsync's, use treeport mirror --create-dirs. What cp's does is the default here"],
  ['-s --link --symbolic-link --link-dest', 'treeport makes copies, not links'],
  ['-h --human-readable', 'Sizes are always in units, and -h alone is the help. Leave it out'],
  ['-o -g --owner --group', USE_PRESERVE_OWNER],
  ['-A -X -D --acls --xattrs --devices --specials', NOT_COPIED],
  ['-S --sparse --reflink -W --whole-file --links --no-dereference -E --stats', BY_DEFAULT],
  [
    '--partial --inplace --append',
    'Each file arrives whole or not at all, and a second run copies the files that remain',
  ],
  ['-T --no-target-directory', 'One source directory always means its contents. Leave it out'],
  ['-b --backup --backup-dir', 'Use --undo PLAN, which keeps all that the run replaces or deletes'],
  [
    '-m --prune-empty-dirs',
    'Use treeport mirror --copy-files, which makes only the directories that it needs',
  ],
  ['-C --cvs-exclude', 'Use --gitignore'],
  ['-I --ignore-times', 'Use --checksum, or --overwrite always'],
  ['--ignore-existing --no-clobber', 'Use --overwrite never'],
  ['--interactive', 'Use --confirm'],
  ['--itemize-changes', 'Use --verbose'],
  ['--filter --include-from --files-from', 'Use --exclude, --exclude-from and --include'],
  ['--delete-before --delete-during --del', 'Use --delete'],
  ['--delete-delay', 'Use --delete-after'],
  [
    '--delete-excluded',
    'What is excluded is never deleted. Remove it from the destination yourself',
  ],
  ['--info', 'Use --progress or --verbose'],
];

/** Returns the hint, if any, for an unknown `--flag`, `--flag=value`, or the `-a` of `-abc`. */
export function hintForUnknownFlag(argument: string): string | undefined {
  const flag = argument.startsWith('--') ? argument.replace(/=.*/s, '') : argument.slice(0, 2);
  const [, hint] = FLAG_HINTS.find(([flags]) => flags.split(' ').includes(flag)) ?? [];
  return hint && `There is no ${flag} here. ${hint}.`;
}

/**
 * Returns an error message if `path` looks like the `host:path` of rsync and scp. A Windows drive
 * letter, `s3:` and `file:` are not hosts.
 */
export function hintForRemotePath(path: string): string | undefined {
  if (!/^(?:[^/\\:]{2,}|\[[\da-f:]+\]):/i.test(path) || /^(?:s3|file):/.test(path))
    return undefined;
  return `'${path}' looks like a path on another machine. ${NO_NETWORK}. For a local name, write './${path}'.`;
}
