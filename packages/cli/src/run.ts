// The command's entry point: parse the arguments, run one subcommand, print its report.
//
// Streams and local files come from the injected `Host`, so tests can run the command in memory. A
// subcommand either returns a `CommandReport` or throws; both end here as printed output and an
// exit code.
import { parseArguments, scanOutputFlags, type CommandRequest } from './arguments/parse.ts';
import { printHelp } from './arguments/subcommands.ts';
import { runApply } from './commands/apply.ts';
import { runMirror } from './commands/mirror.ts';
import { runPreview } from './commands/preview.ts';
import { runColours, runThemes } from './commands/samples.ts';
import type { CommandContext } from './commands/shared.ts';
import { runTraverse } from './commands/traverse.ts';
import type { Host } from './common/host.ts';
import { classifyAbort, EXIT_CODES, printAbort } from './output/abort.ts';
import { printProblems } from './output/problems.ts';
import { printReport, type CommandReport } from './output/report.ts';
import { Terminal } from './terminal/terminal.ts';
import { chooseTheme } from './terminal/theme.ts';

/**
 * Runs the command and returns its exit code. Errors are printed, not thrown.
 *
 * @param argv The arguments after `treeport`.
 */
export async function run(argv: readonly string[], host: Host): Promise<number> {
  // A provisional terminal, for reporting errors in the arguments or in the theme file.
  let terminal = new Terminal(host, scanOutputFlags(argv));
  // Whether this is a real copy, which a second run can finish after an interruption.
  let isWriting = false;
  let context: CommandContext | undefined;
  try {
    const request = parseArguments(argv, terminal.out.columns);
    if (request.command === 'help') {
      printHelp(request.wasRequested ? terminal.out : terminal.err, request.text);
      return request.wasRequested ? EXIT_CODES.done : EXIT_CODES.refused;
    }
    terminal = new Terminal(host, request.flags, await chooseTheme(host, request.flags.theme));
    isWriting = request.command === 'mirror' && !request.flags.whatIf;
    context = { host, terminal, failures: [] };
    return printReport(terminal, await dispatch(request, context));
  } catch (error) {
    printProblems(terminal, context?.failures ?? [], []);
    const abort = classifyAbort(error, host.signal, terminal.flags);
    return printAbort(terminal, abort, isWriting, context?.counts);
  }
}

function dispatch(
  request: CommandRequest,
  context: CommandContext,
): CommandReport | Promise<CommandReport> {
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
      return runThemes(request.flags, context);
    case 'colours':
      return runColours();
  }
}
