import type { MirrorOptions } from '@treeport/tree';
import { Option } from 'commander';
import { addParam, addPattern, readCount, readMilliseconds, readVisitName } from './values.ts';
import type { Params, VisitName } from './values.ts';

export interface OutputFlags {
  readonly verbose?: boolean;
  readonly quiet?: boolean;
  readonly json?: boolean;
  readonly theme?: string;
  /** True unless `--no-color` was given. It is then for the terminal to say. */
  readonly color: boolean;
}

/** The flags of every command that reads a tree. */
export interface CommonFlags
  extends OutputFlags, Pick<MirrorOptions, 'hoist' | 'depth' | 'symlinks' | 'caseSensitive'> {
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
  | 'maxDeletes'
  | 'allowEmptySource'
  | 'protect'
  | 'durable'
  | 'concurrency';

export interface MirrorFlags extends CommonFlags, Pick<MirrorOptions, SpeltAlike> {
  readonly confirm?: boolean;
  readonly delete?: boolean;
  readonly preserveMode: boolean;
  readonly preserveTimes: boolean;
}

const flag = (spelling: string, meaning: string) => new Option(spelling, meaning);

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

export const previewFlags = () =>
  group('Looking first:', [
    flag('-n, --what-if', 'draw the changes and write nothing'),
    flag('--dry-run', 'the same as --what-if').implies({ whatIf: true }),
    flag('--confirm', 'ask before each change'),
  ]);

export const drawingFlags = () =>
  group('What to draw:', [flag('--files', 'the files too; a file filter implies it')]);

export const selectionFlags = () =>
  group('Selecting (repeat a flag for more patterns):', [
    patterns('--file-include', "only these files: flac, or '*.flac'"),
    patterns('--file-exclude', 'not these files'),
    patterns('--directory-include', "only these directories: 'Live*'"),
    patterns('--directory-exclude', 'not these directories'),
    patterns('--prune', 'never enter these: node_modules'),
    flag('--hoist', 'look below unselected directories too'),
    count('--depth', "0 reaches the root's children only"),
    choice('--symlinks <how>', 'keep', 'follow', 'skip'),
    flag('--case-sensitive', 'patterns tell upper from lower case'),
  ]);

export const copyingFlags = () =>
  group('Copying:', [
    choice('--overwrite <which>', 'changed', 'newer', 'always', 'never'),
    choice('--compare <by>', 'metadata', 'content'),
    flag('--modify-window-ms <n>', 'times this close are equal; 2000 for FAT').argParser(
      readMilliseconds,
    ),
    flag('--no-preserve-mode', 'do not copy permissions'),
    flag('--no-preserve-times', 'do not copy modification times'),
    flag('--durable', 'flush each file, to survive a power cut'),
    count('--concurrency', 'file operations at once (default 16)', 1),
  ]);

export const deletingFlags = () =>
  group('Deleting:', [
    flag('--delete', 'delete what the source lacks'),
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
    flag('-q, --quiet', 'print only warnings and errors'),
  ]);

export const outputFlags = () =>
  group('Output:', [
    flag('--json', 'print the result as one JSON document'),
    flag('--theme <name|file>', 'a built-in theme, or a JSON file'),
    flag('--no-color', 'print no colour'),
    flag('--no-colour', 'the same as --no-color').implies({ color: false }).hideHelp(),
  ]);
