// Every flag of the command: first the types of the parsed values, then the definitions, grouped as
// in the help. Commander names a value after its flag, so `--file-include` is `fileInclude`.
import { Option } from 'commander';
import type { MirrorOptions } from '@treeport/mirror';
import {
  collectFileName,
  collectParam,
  collectPattern,
  countParser,
  parseFileName,
  parseMilliseconds,
  parseVisitSpecifier,
  type VisitParams,
  type VisitSpecifier,
} from './value-parsers.ts';

/** The flags that control what is printed, and how. */
export interface OutputFlags {
  readonly verbose?: boolean;
  readonly quiet?: boolean;
  readonly progress?: boolean;
  readonly json?: boolean;
  readonly theme?: string;
  /** False with `--no-color`. If true, the stream and the environment decide. */
  readonly color: boolean;
}

/** The flags of the commands that walk a tree: `copy`, `mirror` and `traverse`. */
export interface CommonFlags
  extends OutputFlags, Pick<MirrorOptions, 'hoist' | 'depth' | 'symlinks' | 'caseSensitive'> {
  readonly exclude?: string[];
  readonly excludeFrom?: string[];
  /** The order of `--exclude` and `--exclude-from` on the command line, for rsync's precedence. */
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
  readonly visit?: VisitSpecifier;
  readonly param?: VisitParams;
}

export interface TraverseFlags extends CommonFlags {
  readonly files?: boolean;
}

/** The options of `mirror()` whose flag has the same name. */
type SharedOptionName =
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

/** The flags for diffs and plan files. `save` and `undo` are paths. */
export interface PlanFlags {
  readonly diff?: boolean | undefined;
  readonly save?: string | undefined;
  readonly undo?: string | undefined;
}

/** The flags of the commands that review pending changes: `apply` and `preview`. */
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

export interface MirrorFlags extends CommonFlags, PlanFlags, Pick<MirrorOptions, SharedOptionName> {
  readonly confirm?: boolean;
  readonly delete?: boolean;
  readonly preserveMode: boolean;
  readonly preserveTimes: boolean;
  readonly preserveOwner?: boolean;
  readonly archive?: boolean;
  readonly recursive?: boolean;
  readonly hardLinks?: boolean;
}

const flag = (syntax: string, description: string) => new Option(syntax, description);

/** Another tool's name for a flag. It sets the `implied` values, and is not shown in the help. */
const hiddenAlias = (syntax: string, implied: object) =>
  new Option(syntax).implies(implied).hideHelp();

/** A repeatable flag that collects patterns. */
const patternFlag = (name: string, description: string) =>
  flag(`${name} <pattern>`, description).argParser(collectPattern);

const countFlag = (name: string, description: string, minimum = 0) =>
  flag(`${name} <n>`, description).argParser(countParser(minimum));

/** A flag that takes one of `choices`. The help marks the first as the default. */
const choiceFlag = (syntax: string, ...choices: string[]) =>
  flag(syntax, choices.join(', ').replace(',', ' (default),')).choices(choices);

const group = (heading: string, options: Option[]) =>
  options.map((option) => option.helpGroup(heading));

/** Only for `mirror`. `copy` always sets both. */
export const mirrorModeFlags = () =>
  group('What to mirror:', [
    flag('--create-dirs', 'create each selected directory'),
    flag('--copy-files', 'copy the selected files and links'),
  ]);

const whatIfFlags = () => [
  flag('-n, --what-if', 'draw the changes and write nothing'),
  flag('--dry-run', 'the same as --what-if').implies({ whatIf: true }),
];

const saveFlag = () =>
  flag('--save <plan>', 'write the changes to this file').argParser(parseFileName);

const undoFlag = () =>
  flag('--undo <plan>', 'first write the plan that takes it back').argParser(parseFileName);

const onlyFlag = () => patternFlag('--only', "just these changes: src, or '*.ts'");

/** For `copy` and `mirror`. */
export const dryRunFlags = () =>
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
      parseFileName,
    ),
    flag('-y, --yes', 'do not ask').conflicts('confirm'),
    ...whatIfFlags(),
    flag('--diff', 'show the changed lines'),
    onlyFlag(),
    flag('--confirm', 'ask file by file, showing each diff'),
    undoFlag(),
  ]);

export const previewFlags = () =>
  group('Previewing:', [
    flag('--diff', 'show the changed lines'),
    patternFlag('--hide', "keep these from the program: '.env*'"),
    onlyFlag(),
    saveFlag(),
    flag('--apply', 'apply the changes without asking').conflicts('confirm'),
    flag('--confirm', 'ask file by file, showing each diff'),
    undoFlag(),
  ]);

export const traverseFlags = () =>
  group('What to draw:', [flag('--files', 'the files too; a file filter implies it')]);

export const selectionFlags = () =>
  group('Selecting (repeat a flag for more patterns):', [
    patternFlag('--exclude', "leave out, as .gitignore does: '*.log'"),
    flag('--exclude-from <file>', 'read such patterns from a file').argParser(collectFileName),
    patternFlag('--include', 'an exception to the excludes'),
    flag('--gitignore', 'leave out what git ignores, and .git'),
    patternFlag('--file-include', "only these files: flac, or '*.flac'"),
    patternFlag('--file-exclude', 'not these files'),
    patternFlag('--directory-include', "only these directories: 'Live*'"),
    patternFlag('--directory-exclude', 'not these directories'),
    patternFlag('--prune', 'never enter these: node_modules'),
    flag('--hoist', 'look below unselected directories too'),
    countFlag('--depth', '0 takes the files of the root and of its subdirectories'),
    choiceFlag('--symlinks <how>', 'keep', 'follow', 'skip'),
    flag('-L, --copy-links', 'the same as --symlinks follow').implies({ symlinks: 'follow' }),
    hiddenAlias('--dereference', { symlinks: 'follow' }),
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
    hiddenAlias('--keep-dirlinks', { keepDirectoryLinks: true }),
    flag('--preserve-owner', 'copy owners and groups'),
    choiceFlag('--overwrite <which>', 'changed', 'newer', 'always', 'never'),
    choiceFlag('--compare <by>', 'metadata', 'content'),
    flag('--modify-window-ms <n>', 'times this close count as equal').argParser(parseMilliseconds),
    flag('--no-preserve-mode', 'do not copy permissions'),
    flag('--no-preserve-times', 'do not copy modification times'),
    flag('--durable', 'flush each file, to survive a power cut'),
    countFlag('--concurrency', 'file operations at once (default 16)', 1),
  ]);

export const deletingFlags = () =>
  group('Deleting:', [
    flag('--delete', 'delete what the source lacks'),
    flag('--delete-after', 'the same, but only once all is copied').implies({ delete: true }),
    countFlag('--max-deletes', 'refuse a run that could delete more'),
    flag('--allow-empty-source', 'let an empty source empty the destination'),
    patternFlag('--protect', 'never delete these'),
  ]);

export const runningFlags = () =>
  group('Running:', [
    flag('--visit <file#name>', 'call this function for each directory').argParser(
      parseVisitSpecifier,
    ),
    flag('--param <key=value>', 'hand it this in context.params').argParser(collectParam),
    choiceFlag('--error-action <what>', 'continue', 'stop'),
  ]);

export const verbosityFlags = () =>
  group('Output:', [
    flag('-v, --verbose', 'list each change and each visit').conflicts('quiet'),
    flag('-P, --progress', 'show progress from the start').conflicts('quiet'),
    flag('-q, --quiet', 'print only warnings and errors'),
  ]);

/** Only `--quiet`, for the commands that have no `--verbose` or `--progress`. */
export const quietFlags = () => verbosityFlags().slice(-1);

export const outputFlags = () =>
  group('Output:', [
    flag('--json', 'print the result as one JSON document'),
    flag('--theme <name|file>', 'a built-in theme, or a JSON file'),
    flag('--no-color', 'print no colour'),
    flag('--no-colour', 'the same as --no-color').implies({ color: false }).hideHelp(),
  ]);
