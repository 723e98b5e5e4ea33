import { Command, Option } from 'commander';
import type { Scribbler } from '@treeport/writer';
import { readPath } from './value-parsers.ts';
import manifest from '../../../../package.json' with { type: 'json' };
import * as flags from './flags.ts';

/** Without the room for a column of meanings, each is left on one line for the terminal to fold. */
const NARROWEST_COLUMN = 24;

const EXIT_CODES = `
Exit codes:
  0    done
  1    some items failed
  2    bad usage or a refusal; nothing was done
  130  interrupted`;

const examples = (...lines: string[]) =>
  ['\nExamples:', ...lines.map((line) => `  treeport ${line}`)].join('\n');

/** The grammar of the command: its subcommands, their arguments, flags and help. It does nothing. */
export function createProgram(): Command {
  const program = new Command('treeport')
    .description('Copy, mirror and draw directory trees, and see each change before it is made.')
    .usage('<command> [flags]')
    .version(manifest.version, '-V, --version', 'print the version')
    .helpOption('-h, --help', 'print this help')
    .helpCommand('help [command]', "print a command's flags")
    .enablePositionalOptions()
    .configureHelp({
      minWidthToWrap: NARROWEST_COLUMN,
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
      ) + `\n${EXIT_CODES}`,
    );

  function add(name: string, description: string, options: Option[][], samples: string[]) {
    const command = program.command(name).description(description);
    for (const option of [...options.flat(), ...flags.outputFlags()]) command.addOption(option);
    return command
      .addHelpOption(new Option('-h, --help', 'print this help').helpGroup('Output:'))
      .addHelpText('after', examples(...samples.map((sample) => `${name} ${sample}`.trimEnd())));
  }

  function addMirror(name: string, description: string, own: Option[], samples: string[]) {
    const options = [
      own,
      flags.previewFlags(),
      flags.selectionFlags(),
      flags.copyingFlags(),
      flags.deletingFlags(),
      flags.runningFlags(),
      flags.volumeFlags(),
    ];
    add(name, description, options, samples)
      .argument('<source>', "a directory's contents, a file, or several of them", readPath)
      .argument('<destination>', 'where they go. Either may be s3://BUCKET/FOLDER', readPath)
      .allowExcessArguments();
  }

  addMirror(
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
  addMirror('mirror', 'reproduce directories, files or both', flags.switchFlags(), [
    'music skeleton --create-dirs',
    'music art --copy-files --file-include jpg',
    'music mp3 --visit ./encode.mjs#encode',
  ]);
  add(
    'traverse',
    'draw the selected directories as a tree',
    [flags.drawingFlags(), flags.selectionFlags(), flags.runningFlags(), flags.volumeFlags()],
    [
      'music --files --depth 1',
      ". --directory-include 'Live*' --hoist",
      '. --visit ./tag.mjs#tag --param by=me',
    ],
  ).argument('<directory>', 'the root of the tree', readPath);
  add(
    'preview',
    'run a Node program, and see what it would change',
    [flags.programFlags(), flags.quietFlags()],
    [
      '--diff -- prettier --write .',
      '--save fix.plan -- eslint --fix',
      '--hide .env -- node job.js',
    ],
  )
    .argument('<command...>', 'the program and its arguments')
    .passThroughOptions();
  add(
    'apply',
    'review a saved plan, and apply it',
    [flags.applyFlags(), flags.quietFlags()],
    ['fix.plan --diff', 'fix.plan --only src --undo back.plan', 'fix.plan --root ../other --yes'],
  ).argument('<plan>', 'a file that --save or --undo wrote', readPath);
  add('themes', 'show a sample of each theme', [], ['', '--theme ./mine.json']);
  add('colours', 'show a sample of each colour', [], ['']).alias('colors');

  for (const command of program.commands) command.usage(usageOf(command));
  return program;
}

const operandsOf = ({ registeredArguments }: Command) =>
  registeredArguments.map((argument) => `<${argument.name()}>`).join(' ');

/** What follows a program's name is its own, so flags come before it. */
const usageOf = (command: Command) =>
  command.name() === 'preview' ? '[flags] -- <command>' : `${operandsOf(command)} [flags]`.trim();

/** Each command's flags as its help spells them, such as `-n, --what-if` and `--depth <n>`. */
export function listFlags(): Record<string, string[]> {
  const { commands } = createProgram();
  return Object.fromEntries(
    commands.map((command) => [command.name(), command.options.map(({ flags }) => flags)]),
  );
}

/** Writes commander's help with its headings in bold and its flags in colour. */
export function printHelp(writer: Scribbler, text: string): void {
  for (const line of text.trimEnd().split('\n')) {
    const [, heading = '', flag = '', rest = ''] =
      /^(Usage:|\S.*:$)?( {2}-\S+(?: \S+)*)?(.*)$/.exec(line)!;
    writer.bold().text(heading).reset().darkCyan().text(flag).reset().textLn(rest);
  }
  writer.flush();
}
