/** The tests of Linux's disk that cannot hold here, by the reason. See also skips.js. */
export const SKIPPED = {
  'it needs modes, of which Windows keeps only whether a file is read-only': [
    'staging never exposes content to other users, for a private copy of a public file',
    'staging never exposes content to other users, for a new private directory',
    'staging never exposes content to other users, for a directory that is being made private',
    'staging never exposes content to other users, for a directory that moves into a private one',
    'commit writes all content through a wrapper that overrides writeFile, open and copyFile',
    'diff shows a mode change, but not a new mtime or a rewrite with the same content',
    'an edit inside a renamed directory can be discarded without the rename',
    'an abort restores the modes of the directories that were made writable',
    'a loaded plan preserves the modes and the unknown files of another checkout',
    'an undo plan restores modes and times, and has a conflict for a file edited since',
    'copyTree preserves the modes and mtimes of files and directories, and updates a mode',
    'with preserve off, files get default modes and new mtimes, and are compared by content',
    'copies a file between mounts, with its mode',
    'a loaded plan that recreates a file with the same content leaves its hard links unchanged',
    'a plan hard-links two files with the same content, and its undo plan separates them',
  ],
  'it needs names that Windows cannot hold': [
    'copyTree copies unusual names unchanged',
    'the case alias check lists two directories that differ only in case once each',
  ],
  'on Windows a sandbox looks at each name on the way': [
    'a sandbox makes the same two base calls for a stat at any depth',
  ],
  'the empty file that tries out the drive cannot be deleted either': [
    'commit leaves the base unchanged if every unlink fails',
  ],
  'it leaves a file open, and wine keeps the name of a deleted file until it is closed': [
    "an overlay's handle writes in chunks without affecting a copy, until the commit",
  ],
};

/** The clauses of the contract that are let off, and why. */
export const SKIPPED_CHECKS = {
  'owners and times: setTimes sets the times that it is given, and leaves the other':
    'wine does not keep an access time',
  'open files: it outlives an unlink': 'wine keeps the name of a deleted file until it is closed',
};
