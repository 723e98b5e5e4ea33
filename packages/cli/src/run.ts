import { parseArguments, skimFlags, type Request } from './arguments/parse.ts';
import type { Context, Report } from './commands/command.ts';
import { runMirror } from './commands/mirror.ts';
import { sampleColours, sampleThemes } from './commands/samples.ts';
import { runTraverse } from './commands/traverse.ts';
import { endingOf, EXIT, type Ending } from './ending.ts';
import type { Host } from './host.ts';
import { printHelp } from './print/help.ts';
import { printJson } from './print/json.ts';
import { printEnding, printProblems } from './print/problems.ts';
import { Terminal } from './terminal/terminal.ts';
import { chooseTheme } from './theme.ts';

/**
 * Runs the command with the arguments that follow its name, and gives the exit code. Whatever goes
 * wrong is printed, not thrown.
 */
export async function run(argv: readonly string[], host: Host): Promise<number> {
  // Arguments that cannot be parsed, and a theme that cannot be read, need a terminal too.
  let terminal = new Terminal(host, skimFlags(argv));
  let isWriting = false;
  const failures: Context['failures'] = [];
  try {
    const request = parseArguments(argv, terminal.out.columns);
    if (request.command === 'help') {
      printHelp(request.wasAskedFor ? terminal.out : terminal.err, request.text);
      return request.wasAskedFor ? EXIT.done : EXIT.refused;
    }
    terminal = new Terminal(host, request.flags, await chooseTheme(host, request.flags.theme));
    isWriting = request.command === 'mirror' && !request.flags.whatIf;
    return present(terminal, await dispatch(request, { host, terminal, failures }));
  } catch (error) {
    printProblems(terminal.err, failures, []);
    return end(terminal, endingOf(error, host.signal), isWriting);
  }
}

function dispatch(request: Request, context: Context): Report | Promise<Report> {
  switch (request.command) {
    case 'mirror':
      return runMirror(request, context);
    case 'traverse':
      return runTraverse(request, context);
    case 'themes':
      return sampleThemes(request.flags, context);
    case 'colours':
      return sampleColours();
  }
}

/** Problems come between the body and the totals, where a long listing does not bury them. */
function present({ out, err, flags }: Terminal, report: Report): number {
  const { result, failures = [], warnings = [] } = report;
  const status = failures.length > 0 ? 'incomplete' : 'done';
  const isForPeople = !flags.json && !flags.quiet;
  if (isForPeople) report.printBody?.(out);
  out.flush();
  printProblems(err, failures, warnings);
  if (isForPeople) report.printTotals?.(out);
  if (flags.json) printJson(out, { status, ...result });
  out.flush();
  return EXIT[status];
}

function end({ out, err, flags }: Terminal, ending: Ending, isWriting: boolean): number {
  const { status, code, message, exitCode } = ending;
  printEnding(err, ending, isWriting);
  if (flags.json) printJson(out, { status, error: { code, message } });
  return exitCode;
}
