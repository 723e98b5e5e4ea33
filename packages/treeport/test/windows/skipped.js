/** The tests of Linux's disk that cannot hold here, by the reason. See also skips.js. */
export const SKIPPED = {
  'it needs modes, of which Windows keeps only whether a file is read-only': [
    'others can at no moment read what is staged for a private copy of a public file',
    'others can at no moment read what is staged for a new private directory',
    'others can at no moment read what is staged for a directory that is being shut',
    'others can at no moment read what is staged for a directory on its way to a private one',
    'a wrapper that replaces writeFile, open or copyFile sees every byte that a commit writes',
    'tells a new mode from a rewrite of the same bytes, which is no difference',
    'an edit in a renamed directory is discarded apart from the rename',
    'an abort, or an exception, closes the directories that were opened to write in',
    'a plan leaves the modes of another checkout, and what it does not know, as they are',
    'an undo brings back modes and times, and spares what was edited since',
    'keeps modes and times, of directories too, and updates a mode',
    'without preserve, files get fresh modes and times and are compared by content',
    'copy from one to another, with the mode',
    'a file that a plan replaces by the same bytes leaves its other names as they are',
    'a plan links two files that have the same bytes, and its undo parts them again',
  ],
  'it needs names that Windows cannot hold': [
    'awkward names copy as they are',
    'two directories whose names differ only in case are each listed once to tell them apart',
  ],
  'on Windows a sandbox looks at each name on the way': [
    'a call costs the base the same few calls at any depth',
  ],
  'the empty file that tries out the drive cannot be deleted either': [
    'a base that refuses every deletion is left as it was',
  ],
  'it leaves a file open, and wine keeps the name of a deleted file until it is closed': [
    'a handle writes piece by piece, without disturbing a copy, until the commit',
  ],
};

/** The clauses of the contract that are let off, and why. */
export const SKIPPED_CHECKS = {
  'owners and times: setTimes sets the times that it is given, and leaves the other':
    'wine does not keep an access time',
  'open files: it outlives an unlink': 'wine keeps the name of a deleted file until it is closed',
};
