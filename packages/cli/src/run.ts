import { parseArguments, skimFlags, type Request } from './arguments/parse.ts';
import { printHelp } from './arguments/subcommands.ts';
import { runApply } from './commands/apply.ts';
import { runMirror } from './commands/mirror.ts';
import { runPreview } from './commands/preview.ts';
import { sampleColours, sampleThemes } from './commands/samples.ts';
import type { Context } from './commands/shared.ts';
import { runTraverse } from './commands/traverse.ts';
import type { Host } from './common/host.ts';
import { end, endingOf, EXIT } from './output/abort.ts';
import { printProblems } from './output/problems.ts';
import { present, type Report } from './output/report.ts';
import { Terminal } from './terminal/terminal.ts';
import { chooseTheme } from './terminal/theme.ts';

/**
 * Runs the command with the arguments that follow its name, and gives the exit code. Whatever goes
 * wrong is printed, not thrown.
 */
export async function run(argv: readonly string[], host: Host): Promise<number> {
  // Arguments that cannot be parsed, and a theme that cannot be read, need a terminal too.
  let terminal = new Terminal(host, skimFlags(argv));
  let isWriting = false;
  let context: Context | undefined;
  try {
    const request = parseArguments(argv, terminal.out.columns);
    if (request.command === 'help') {
      printHelp(request.wasAskedFor ? terminal.out : terminal.err, request.text);
      return request.wasAskedFor ? EXIT.done : EXIT.refused;
    }
    terminal = new Terminal(host, request.flags, await chooseTheme(host, request.flags.theme));
    isWriting = request.command === 'mirror' && !request.flags.whatIf;
    context = { host, terminal, failures: [] };
    return present(terminal, await dispatch(request, context));
  } catch (error) {
    printProblems(terminal, context?.failures ?? [], []);
    return end(terminal, endingOf(error, host.signal, terminal.flags), isWriting, context?.counts);
  }
}

function dispatch(request: Request, context: Context): Report | Promise<Report> {
  switch (request.command) {
    case 'mirror':
      return runMirror(request, context);
    case 'apply':
      return runApply(request, context);
    case 'preview':
      return runPreview(request, context);
    case 'traverse':
      return runTraverse(request, context);
    case 'themes':
      return sampleThemes(request.flags, context);
    case 'colours':
      return sampleColours();
  }
}
