// Turns the command line into a typed request, or throws a `USAGE` error that suggests a remedy.
//
// This folder touches no file system and prints nothing by itself. `flags.ts` and `subcommands.ts`
// declare the grammar to commander; this file runs it, and adds the checks that span several flags.
import { CommanderError, type Command } from 'commander';
import { trimSlashes } from '@treeport/fs';
import { RefusedError } from '../common/errors.ts';
import type {
  ApplyFlags,
  CommonFlags,
  MirrorFlags,
  OutputFlags,
  PreviewFlags,
  TraverseFlags,
} from './flags.ts';
import { hintForUnknownFlag } from './rsync-hints.ts';
import { defineCommands } from './subcommands.ts';

/** `treeport mirror` or `treeport copy`. Trailing slashes are trimmed from the paths. */
export interface MirrorRequest {
  readonly command: 'mirror';
  readonly sources: readonly string[];
  readonly destination: string;
  /** Whether the destination ended in `/`, so that a single source file is copied into it. */
  readonly destinationHasSlash: boolean;
  /**
   * Whether rsync would read this command line as copying to `DESTINATION/SOURCE`: it has `-a` or
   * `-r`, and one source, which is not `.` and does not end in `/` or `/.`.
   */
  readonly rsyncWouldNest: boolean;
  readonly flags: MirrorFlags;
}

export interface TraverseRequest {
  readonly command: 'traverse';
  readonly root: string;
  readonly flags: TraverseFlags;
}

export interface ApplyRequest {
  readonly command: 'apply';
  /** The path of the plan file. */
  readonly plan: string;
  readonly flags: ApplyFlags;
}

export interface PreviewRequest {
  readonly command: 'preview';
  /** The program to run, and its arguments. */
  readonly program: readonly string[];
  readonly flags: PreviewFlags;
}

export type CommandRequest =
  | PreviewRequest
  | ApplyRequest
  | MirrorRequest
  | TraverseRequest
  | { readonly command: 'themes' | 'colours'; readonly flags: OutputFlags };

/** The help or the version, to be printed. */
interface HelpRequest {
  readonly command: 'help';
  readonly text: string;
  /** False if the help is shown because the subcommand is missing, which is a usage error. */
  readonly wasRequested: boolean;
}

/**
 * Parses the arguments after `treeport`. Help text is wrapped to `columns`.
 *
 * @throws RefusedError `USAGE` if the command line is invalid.
 */
export function parseArguments(
  argv: readonly string[],
  columns: number,
): CommandRequest | HelpRequest {
  const program = defineCommands();
  let chosen = program;
  let text = '';
  const capture = (chunk: string) => (text += chunk);
  // Make commander throw instead of exiting, and capture what it would print.
  for (const command of [program, ...program.commands]) {
    command.exitOverride().configureOutput({
      writeOut: capture,
      writeErr: capture,
      getOutHelpWidth: () => columns,
      getErrHelpWidth: () => columns,
    });
    recordExcludeOrder(command);
  }
  program.hook('preSubcommand', (_program, command) => void (chosen = command));

  try {
    program.parse(argv, { from: 'user' });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    const wasRequested = error.exitCode === 0;
    // In a bundle such as `-avh`, the user means rsync's `--human-readable` and not the help.
    const isHelpInBundle =
      wasRequested && argv.find((word) => /^-(?=[a-z]*h)[a-z]{2,}$/i.test(word));
    if (isHelpInBundle && isCopyCommand(chosen))
      throw usageError(chosen, hintForUnknownFlag('-h')!);
    if (wasRequested || error.code === 'commander.help') {
      return { command: 'help', text, wasRequested };
    }
    const [, unknown] = /^error: unknown option '(.*?)'/.exec(error.message) ?? [];
    const advice = unknown && isCopyCommand(chosen) && hintForUnknownFlag(unknown);
    throw usageError(chosen, advice || describeCommanderError(error, chosen === program));
  }
  rejectUnquotedPatterns(chosen, argv);
  return toRequest(chosen);
}

/** Finds the flags that affect how an error is printed, even if the command line does not parse. */
export function scanOutputFlags(argv: readonly string[]): OutputFlags {
  const flags = argv.includes('--') ? argv.slice(0, argv.indexOf('--')) : argv;
  return {
    json: flags.includes('--json'),
    color: !flags.includes('--no-color') && !flags.includes('--no-colour'),
  };
}

/** Sets `excludeOrder`, since commander collects the values of each flag in a separate list. */
function recordExcludeOrder(command: Command): void {
  const order: CommonFlags['excludeOrder'] = [];
  for (const flag of ['exclude', 'exclude-from'] as const) {
    command.on(`option:${flag}`, () => {
      order.push(flag);
      command.setOptionValue('excludeOrder', order);
    });
  }
}

/** Checks the combinations of flags, and builds the request of the parsed subcommand. */
function toRequest(command: Command): CommandRequest {
  const name = command.name() as CommandRequest['command'] | 'copy';
  if (name === 'themes' || name === 'colours') return { command: name, flags: command.opts() };
  if (name === 'preview')
    return { command: name, program: command.processedArgs[0] as string[], flags: command.opts() };

  const { param, visit, whatIf, diff, undo, save } = command.opts<MirrorFlags>();
  const { include, exclude, excludeFrom, gitignore } = command.opts<MirrorFlags>();
  if (whatIf && undo !== undefined) {
    const other = save === undefined ? '--what-if' : '--save';
    throw usageError(
      command,
      `${other} changes nothing, so --undo would have nothing to take back.`,
    );
  }
  if (name === 'apply')
    return { command: name, plan: command.processedArgs[0] as string, flags: command.opts() };
  if (diff && !whatIf) throw usageError(command, '--diff needs --what-if, or --save.');
  if (param && !visit) throw usageError(command, '--param needs a --visit function to receive it.');
  if (include && !(exclude ?? excludeFrom ?? gitignore)) {
    const advice = 'To copy only some files, use --file-include';
    throw usageError(
      command,
      `--include makes an exception, and there is nothing excluded. ${advice}.`,
    );
  }
  const paths = command.args.map(trimSlashes);
  if (paths.includes('')) throw usageError(command, 'A path cannot be empty.');
  if (name === 'traverse') return { command: name, root: paths[0]!, flags: command.opts() };

  const switches = name === 'copy' ? { createDirs: true, copyFiles: true } : {};
  const flags = { ...command.opts<MirrorFlags>(), ...switches };
  if (!flags.createDirs && !flags.copyFiles && !visit) {
    const advice =
      'To make the destination match the source, use treeport copy --delete. Or add --create-dirs, --copy-files or --visit';
    throw usageError(command, `mirror has nothing to do. ${advice}.`);
  }
  const destinationHasSlash = command.args.at(-1)!.endsWith('/');
  return {
    command: 'mirror',
    sources: paths.slice(0, -1),
    destination: paths.at(-1)!,
    destinationHasSlash,
    rsyncWouldNest:
      Boolean(flags.archive ?? flags.recursive) &&
      paths.length === 2 &&
      !/(?:^\.|\/\.?)$/.test(command.args[0]!),
    flags,
  };
}

function isCopyCommand(command: Command): boolean {
  return ['copy', 'mirror'].includes(command.name());
}

/**
 * Detects a glob that the shell has expanded. `--exclude *.log` arrives as `--exclude a.log b.log`,
 * and `b.log` would be taken for a source or the destination. Only a copy with three or more paths
 * is checked. The word after a pattern without wildcards is rejected if it is the third path or
 * later, or resembles the pattern: the same extension or, if neither has one, first character.
 */
function rejectUnquotedPatterns(command: Command, argv: readonly string[]): void {
  const { args, options } = command;
  if (!isCopyCommand(command) || args.length <= 2) return;
  const takesPattern = (word: string) =>
    options.some(({ long, flags }) => long === word && flags.endsWith('<pattern>'));
  const extensionOf = (word: string) => /\.[^./]+$/.exec(word)?.[0];
  for (const [index, word] of argv.entries()) {
    const [pattern = '', next = '-'] = argv.slice(index + 1);
    if (!takesPattern(word) || next.startsWith('-') || /[*?[]/.test(pattern)) continue;
    const looksLikeSameGlob =
      (extensionOf(pattern) ?? pattern[0]) === (extensionOf(next) ?? next[0]);
    if (!looksLikeSameGlob && args.indexOf(next) < 2) continue;
    const advice =
      'A pattern needs quotes, and a flag of its own. If it is a path, put the flags last';
    throw usageError(command, `'${next}' seems to belong to ${word}. ${advice}.`);
  }
}

/** Rewrites commander's message as one line, and adds the likely cause of common mistakes. */
function describeCommanderError(
  { code, message }: CommanderError,
  isBeforeCommand: boolean,
): string {
  const sentences = message
    .replace(/^error: /, '')
    .replace(/\n\((Did you mean .*)\)$/, '. $1')
    .replace(/[^.?]$/, '$&.');
  if (code === 'commander.excessArguments') {
    return `${sentences} A pattern needs quotes, and a flag of its own.`;
  }
  const isMisplaced = code === 'commander.unknownOption' && isBeforeCommand;
  return isMisplaced ? `${sentences} Flags go after the command.` : sentences;
}

function usageError(command: Command, problem: string): RefusedError {
  const name = command.parent ? `treeport ${command.name()}` : 'treeport';
  return new RefusedError('USAGE', `${problem} See '${name} --help'.`);
}
