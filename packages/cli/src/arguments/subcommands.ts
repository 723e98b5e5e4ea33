// Declares the subcommands to commander, with their arguments, flags and examples, and prints the
// help that commander generates.
import { Command, Option } from 'commander';
import type { Scribbler } from '@treeport/writer';
import { parsePath } from './value-parsers.ts';
import manifest from '../../../../package.json' with { type: 'json' };
import * as flags from './flags.ts';

/** With fewer columns left for a flag's description, commander leaves wrapping to the terminal. */
const MIN_DESCRIPTION_WIDTH = 24;

const EXIT_CODES_HELP = `
Exit codes:
  0    done
  1    some items failed
  2    bad usage or a refusal; nothing was done
  130  interrupted`;

const examples = (...lines: string[]) =>
  ['\nExamples:', ...lines.map((line) => `  treeport ${line}`)].join('\n');

/** Builds the command's grammar. It has no action handlers: `parseArguments` reads the result. */
export function defineCommands(): Command {
  const program = new Command('treeport')
    .description('Copy, mirror and draw directory trees, and see each change before it is made.')
    .usage('<command> [flags]')
    .version(manifest.version, '-V, --version', 'print the version')
    .helpOption('-h, --help', 'print this help')
    .helpCommand('help [command]', "print a command's flags")
    .enablePositionalOptions()
    .configureHelp({
      minWidthToWrap: MIN_DESCRIPTION_WIDTH,
      optionDescription: ({ description }) => description,
      subcommandTerm: (command) => `${command.name()} ${operandsOf(command)}`.trimEnd(),
    })
    .addHelpText(
      'after',
      examples(
        'copy music phone --what-if',
        'copy music phone --file-include flac',
        'traverse music --files',
        'copy --help',
      ) + `\n${EXIT_CODES_HELP}`,
    );

  function addCommand(name: string, description: string, options: Option[][], samples: string[]) {
    const command = program.command(name).description(description);
    for (const option of [...options.flat(), ...flags.outputFlags()]) command.addOption(option);
    return command
      .addHelpOption(new Option('-h, --help', 'print this help').helpGroup('Output:'))
      .addHelpText('after', examples(...samples.map((sample) => `${name} ${sample}`.trimEnd())));
  }

  function addCopyCommand(
    name: string,
    description: string,
    extraOptions: Option[],
    samples: string[],
  ) {
    const options = [
      extraOptions,
      flags.dryRunFlags(),
      flags.selectionFlags(),
      flags.copyingFlags(),
      flags.deletingFlags(),
      flags.runningFlags(),
      flags.verbosityFlags(),
    ];
    addCommand(name, description, options, samples)
      .argument('<source>', "a directory's contents, a file, or several of them", parsePath)
      .argument('<destination>', 'where they go. Either may be s3://BUCKET/FOLDER', parsePath)
      .allowExcessArguments();
  }

  addCopyCommand(
    'copy',
    'copy what is new or changed',
    [],
    [
      'music phone --what-if',
      'app backup --exclude node_modules',
      'a.txt b.txt docs backup',
      'site www --delete --max-deletes 20',
    ],
  );
  addCopyCommand('mirror', 'reproduce directories, files or both', flags.mirrorModeFlags(), [
    'music skeleton --create-dirs',
    'music art --copy-files --file-include jpg',
    'music mp3 --visit ./encode.mjs#encode',
  ]);
  addCommand(
    'traverse',
    'draw the selected directories as a tree',
    [flags.traverseFlags(), flags.selectionFlags(), flags.runningFlags(), flags.verbosityFlags()],
    [
      'music --files --depth 1',
      ". --directory-include 'Live*' --hoist",
      '. --visit ./tag.mjs#tag --param by=me',
    ],
  ).argument('<directory>', 'the root of the tree', parsePath);
  addCommand(
    'preview',
    'run a Node program, and see what it would change',
    [flags.previewFlags(), flags.quietFlags()],
    [
      '--diff -- prettier --write .',
      '--save fix.plan -- eslint --fix',
      '--hide .env -- node job.js',
    ],
  )
    .argument('<command...>', 'the program and its arguments')
    .passThroughOptions();
  addCommand(
    'apply',
    'review a saved plan, and apply it',
    [flags.applyFlags(), flags.quietFlags()],
    ['fix.plan --diff', 'fix.plan --only src --undo back.plan', 'fix.plan --root ../other --yes'],
  ).argument('<plan>', 'a file that --save or --undo wrote', parsePath);
  addCommand('themes', 'show a sample of each theme', [], ['', '--theme ./mine.json']);
  addCommand('colours', 'show a sample of each colour', [], ['']).alias('colors');

  for (const command of program.commands) command.usage(usageOf(command));
  return program;
}

const operandsOf = ({ registeredArguments }: Command) =>
  registeredArguments.map((argument) => `<${argument.name()}>`).join(' ');

/**
 * For `preview`, flags come first, since all that follows the program's name goes to the program.
 */
const usageOf = (command: Command) =>
  command.name() === 'preview' ? '[flags] -- <command>' : `${operandsOf(command)} [flags]`.trim();

/** Returns each subcommand's flags as written in its help: `-n, --what-if`, `--depth <n>`. */
export function listFlags(): Record<string, string[]> {
  const { commands } = defineCommands();
  return Object.fromEntries(
    commands.map((command) => [command.name(), command.options.map(({ flags }) => flags)]),
  );
}

/** Prints commander's help text, with headings in bold and flags in colour. */
export function printHelp(writer: Scribbler, text: string): void {
  for (const line of text.trimEnd().split('\n')) {
    const [, heading = '', flag = '', rest = ''] =
      /^(Usage:|\S.*:$)?( {2}-\S+(?: \S+)*)?(.*)$/.exec(line)!;
    writer.bold().text(heading).reset().darkCyan().text(flag).reset().textLn(rest);
  }
  writer.flush();
}
