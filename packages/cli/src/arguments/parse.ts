import { CommanderError, type Command } from 'commander';
import { Refusal } from '../ending.ts';
import type { CommonFlags, MirrorFlags, OutputFlags, TraverseFlags } from './flags.ts';
import { createProgram } from './program.ts';

export interface MirrorRequest {
  readonly command: 'mirror';
  readonly source: string;
  readonly destination: string;
  readonly flags: MirrorFlags;
}

export interface TraverseRequest {
  readonly command: 'traverse';
  readonly root: string;
  readonly flags: TraverseFlags;
}

export type Request =
  | MirrorRequest
  | TraverseRequest
  | { readonly command: 'themes' | 'colours'; readonly flags: OutputFlags };

/** The help or the version. Help that was not asked for stands in for a missing command. */
export interface Help {
  readonly command: 'help';
  readonly text: string;
  readonly wasAskedFor: boolean;
}

/** Finds out what is wanted, and prints nothing. Help is folded to `columns`. */
export function parseArguments(argv: readonly string[], columns: number): Request | Help {
  const program = createProgram();
  let chosen = program;
  let text = '';
  const keep = (more: string) => (text += more);
  for (const command of [program, ...program.commands]) {
    command.exitOverride().configureOutput({
      writeOut: keep,
      writeErr: keep,
      getOutHelpWidth: () => columns,
      getErrHelpWidth: () => columns,
    });
  }
  program.hook('preSubcommand', (_program, command) => void (chosen = command));

  try {
    program.parse(argv, { from: 'user' });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    const wasAskedFor = error.exitCode === 0;
    if (wasAskedFor || error.code === 'commander.help') {
      return { command: 'help', text, wasAskedFor };
    }
    throw misuse(chosen, describe(error, chosen === program));
  }
  return requestOf(chosen);
}

/** The flags that bear on how a mistake is reported, read without relying on the rest. */
export function skimFlags(argv: readonly string[]): OutputFlags {
  const flags = argv.includes('--') ? argv.slice(0, argv.indexOf('--')) : argv;
  return {
    json: flags.includes('--json'),
    color: !flags.includes('--no-color') && !flags.includes('--no-colour'),
  };
}

function requestOf(command: Command): Request {
  const name = command.name() as Request['command'] | 'copy';
  if (name === 'themes' || name === 'colours') return { command: name, flags: command.opts() };

  const { param, visit } = command.opts<CommonFlags>();
  if (param && !visit) throw misuse(command, '--param needs a --visit to hand it to.');
  const [source, destination] = command.processedArgs as [string, string];
  if (name === 'traverse') return { command: name, root: source, flags: command.opts() };

  const switches = name === 'copy' ? { createDirs: true, copyFiles: true } : {};
  const flags = { ...command.opts<MirrorFlags>(), ...switches };
  if (!flags.createDirs && !flags.copyFiles && !visit) {
    const advice = 'Add --create-dirs, --copy-files or --visit; treeport copy has the first two on';
    throw misuse(command, `mirror has nothing to do. ${advice}.`);
  }
  return { command: 'mirror', source, destination, flags };
}

/** Commander's message as sentences on one line, with the likely cause of the common slips. */
function describe({ code, message }: CommanderError, isBeforeCommand: boolean): string {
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

function misuse(command: Command, fault: string): Refusal {
  const name = command.parent ? `treeport ${command.name()}` : 'treeport';
  return new Refusal('USAGE', `${fault} See '${name} --help'.`);
}
