import { Option } from 'commander';
import type { MirrorOptions } from '@treeport/mirror';
import {
  addFileName,
  addParam,
  addPattern,
  readCount,
  readFileName,
  readMilliseconds,
  readVisitName,
  type Params,
  type VisitName,
} from './value-parsers.ts';

export interface OutputFlags {
  readonly verbose?: boolean;
  readonly quiet?: boolean;
  readonly progress?: boolean;
  readonly json?: boolean;
  readonly theme?: string;
  /** True unless `--no-color` was given. It is then for the terminal to say. */
  readonly color: boolean;
}

/** The flags of every command that reads a tree. */
export interface CommonFlags
  extends OutputFlags, Pick<MirrorOptions, 'hoist' | 'depth' | 'symlinks' | 'caseSensitive'> {
  readonly exclude?: string[];
  readonly excludeFrom?: string[];
  /** Which of those two flags stood at each place, since rsync's rules rank by that. */
  readonly excludeOrder?: ('exclude' | 'exclude-from')[];
  readonly include?: string[];
  readonly gitignore?: boolean;
  readonly oneFileSystem?: boolean;
  readonly fileInclude?: string[];
  readonly fileExclude?: string[];
  readonly directoryInclude?: string[];
  readonly directoryExclude?: string[];
  readonly prune?: string[];
  readonly errorAction?: 'continue' | 'stop';
  readonly visit?: VisitName;
  readonly param?: Params;
}

export interface TraverseFlags extends CommonFlags {
  readonly files?: boolean;
}

type SpeltAlike =
  | 'createDirs'
  | 'copyFiles'
  | 'whatIf'
  | 'overwrite'
  | 'compare'
  | 'modifyWindowMs'
  | 'deleteAfter'
  | 'maxDeletes'
  | 'allowEmptySource'
  | 'protect'
  | 'durable'
  | 'keepDirectoryLinks'
  | 'concurrency';

export interface PlanFlags {
  readonly diff?: boolean | undefined;
  readonly save?: string | undefined;
  readonly undo?: string | undefined;
}

/** The flags of the commands that review held changes. */
export interface ReviewFlags extends OutputFlags, PlanFlags {
  readonly only?: string[];
  readonly confirm?: boolean;
}

export interface ApplyFlags extends ReviewFlags {
  readonly root?: string;
  readonly whatIf?: boolean;
  readonly yes?: boolean;
}

export interface PreviewFlags extends ReviewFlags {
  readonly apply?: boolean;
  readonly hide?: string[];
}

export interface MirrorFlags extends CommonFlags, PlanFlags, Pick<MirrorOptions, SpeltAlike> {
  readonly confirm?: boolean;
  readonly delete?: boolean;
  readonly preserveMode: boolean;
  readonly preserveTimes: boolean;
  readonly preserveOwner?: boolean;
  readonly archive?: boolean;
  readonly recursive?: boolean;
  readonly hardLinks?: boolean;
}

const flag = (spelling: string, meaning: string) => new Option(spelling, meaning);

/** Another tool's spelling, which the help does not show. */
const synonym = (spelling: string, implied: object) =>
  new Option(spelling).implies(implied).hideHelp();

const patterns = (name: string, meaning: string) =>
  flag(`${name} <pattern>`, meaning).argParser(addPattern);

const count = (name: string, meaning: string, least = 0) =>
  flag(`${name} <n>`, meaning).argParser(readCount(least));

/** The first of the words is the default. */
const choice = (spelling: string, ...words: string[]) =>
  flag(spelling, words.join(', ').replace(',', ' (default),')).choices(words);

const group = (heading: string, options: Option[]) =>
  options.map((option) => option.helpGroup(heading));

export const switchFlags = () =>
  group('What to mirror:', [
    flag('--create-dirs', 'create each selected directory'),
    flag('--copy-files', 'copy the selected files and links'),
  ]);

const whatIfFlags = () => [
  flag('-n, --what-if', 'draw the changes and write nothing'),
  flag('--dry-run', 'the same as --what-if').implies({ whatIf: true }),
];

export const saveFlag = () =>
  flag('--save <plan>', 'write the changes to this file').argParser(readFileName);

export const undoFlag = () =>
  flag('--undo <plan>', 'first write the plan that takes it back').argParser(readFileName);

export const onlyFlag = () => patterns('--only', "just these changes: src, or '*.ts'");

export const previewFlags = () =>
  group('Looking first:', [
    ...whatIfFlags(),
    flag('--diff', 'with --what-if, show the changed lines'),
    saveFlag().implies({ whatIf: true }),
    flag('--confirm', 'ask before each change'),
    undoFlag(),
  ]);

export const applyFlags = () =>
  group('Applying:', [
    flag('--root <directory>', 'apply it here, not in the working directory').argParser(
      readFileName,
    ),
    flag('-y, --yes', 'do not ask').conflicts('confirm'),
    ...whatIfFlags(),
    flag('--diff', 'show the changed lines'),
    onlyFlag(),
    flag('--confirm', 'ask file by file, showing each diff'),
    undoFlag(),
  ]);

export const programFlags = () =>
  group('Previewing:', [
    flag('--diff', 'show the changed lines'),
    patterns('--hide', "keep these from the program: '.env*'"),
    onlyFlag(),
    saveFlag(),
    flag('--apply', 'apply the changes without asking').conflicts('confirm'),
    flag('--confirm', 'ask file by file, showing each diff'),
    undoFlag(),
  ]);

export const drawingFlags = () =>
  group('What to draw:', [flag('--files', 'the files too; a file filter implies it')]);

export const selectionFlags = () =>
  group('Selecting (repeat a flag for more patterns):', [
    patterns('--exclude', "leave out, as .gitignore does: '*.log'"),
    flag('--exclude-from <file>', 'read such patterns from a file').argParser(addFileName),
    patterns('--include', 'an exception to the excludes'),
    flag('--gitignore', 'leave out what git ignores, and .git'),
    patterns('--file-include', "only these files: flac, or '*.flac'"),
    patterns('--file-exclude', 'not these files'),
    patterns('--directory-include', "only these directories: 'Live*'"),
    patterns('--directory-exclude', 'not these directories'),
    patterns('--prune', 'never enter these: node_modules'),
    flag('--hoist', 'look below unselected directories too'),
    count('--depth', '0 takes the files of the root and of its subdirectories'),
    choice('--symlinks <how>', 'keep', 'follow', 'skip'),
    flag('-L, --copy-links', 'the same as --symlinks follow').implies({ symlinks: 'follow' }),
    synonym('--dereference', { symlinks: 'follow' }),
    flag('-x, --one-file-system', 'do not enter other drives'),
    flag('--case-sensitive', 'the file and directory patterns mind case'),
  ]);

export const copyingFlags = () =>
  group('Copying:', [
    flag('-a, --archive', 'keep owners too; the rest is the default').implies({
      preserveOwner: true,
    }),
    flag('-r, --recursive', 'the default'),
    flag('-u, --update', 'the same as --overwrite newer').implies({ overwrite: 'newer' }),
    flag('-c, --checksum', 'the same as --compare content').implies({ compare: 'content' }),
    flag('-H, --hard-links', 'keep hard links'),
    flag('-K, --keep-directory-links', 'write through links to directories'),
    synonym('--keep-dirlinks', { keepDirectoryLinks: true }),
    flag('--preserve-owner', 'copy owners and groups'),
    choice('--overwrite <which>', 'changed', 'newer', 'always', 'never'),
    choice('--compare <by>', 'metadata', 'content'),
    flag('--modify-window-ms <n>', 'times this close count as equal').argParser(readMilliseconds),
    flag('--no-preserve-mode', 'do not copy permissions'),
    flag('--no-preserve-times', 'do not copy modification times'),
    flag('--durable', 'flush each file, to survive a power cut'),
    count('--concurrency', 'file operations at once (default 16)', 1),
  ]);

export const deletingFlags = () =>
  group('Deleting:', [
    flag('--delete', 'delete what the source lacks'),
    flag('--delete-after', 'the same, but only once all is copied').implies({ delete: true }),
    count('--max-deletes', 'refuse a run that could delete more'),
    flag('--allow-empty-source', 'let an empty source empty the destination'),
    patterns('--protect', 'never delete these'),
  ]);

export const runningFlags = () =>
  group('Running:', [
    flag('--visit <file#name>', 'call this function for each directory').argParser(readVisitName),
    flag('--param <key=value>', 'hand it this in context.params').argParser(addParam),
    choice('--error-action <what>', 'continue', 'stop'),
  ]);

export const volumeFlags = () =>
  group('Output:', [
    flag('-v, --verbose', 'list each change and each visit').conflicts('quiet'),
    flag('-P, --progress', 'show progress from the start').conflicts('quiet'),
    flag('-q, --quiet', 'print only warnings and errors'),
  ]);

export const quietFlags = () => volumeFlags().slice(-1);

export const outputFlags = () =>
  group('Output:', [
    flag('--json', 'print the result as one JSON document'),
    flag('--theme <name|file>', 'a built-in theme, or a JSON file'),
    flag('--no-color', 'print no colour'),
    flag('--no-colour', 'the same as --no-color').implies({ color: false }).hideHelp(),
  ]);
