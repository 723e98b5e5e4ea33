// `--visit FILE#NAME`: loads the user's function, which is called for each selected directory.
import { pathToFileURL } from 'node:url';
import { FileSystemError } from '@treeport/fs';
import type { Entry, TraverseContext, VisitResult } from '@treeport/tree';
import { createHeader } from '@treeport/writer/report';
import type { CommonFlags } from '../arguments/flags.ts';
import type { VisitParams, VisitSpecifier } from '../arguments/value-parsers.ts';
import { messageOf, PartialFailureError, RefusedError } from '../common/errors.ts';
import type { Host } from '../common/host.ts';
import type { CommandContext } from './shared.ts';

export type VisitFunction = (
  directory: Entry,
  context: TraverseContext<object, VisitParams>,
) => Promise<VisitResult | undefined>;

const importModule = (path: string) =>
  import(pathToFileURL(path).href) as Promise<Record<string, unknown>>;

/**
 * Returns the `--visit` function, wrapped to print a header with `--verbose` and to name the
 * directory if it throws. Returns undefined without the flag.
 */
export async function loadVisit(
  flags: CommonFlags,
  { host, terminal }: CommandContext,
): Promise<VisitFunction | undefined> {
  if (!flags.visit) return undefined;
  // Redirect output before loading the module, whose top-level code may print too.
  host.routeOutput?.((intended) => terminal.routeVisitOutput(intended));
  const visit = await importVisit(host, flags.visit);
  const printHeader = terminal.isVerbose && createHeader({ scribbler: terminal.out, rule: '' });

  return async (directory, context) => {
    if (printHeader) printHeader(context);
    try {
      return await visit(directory, context);
    } catch (error) {
      // Wrap even a `TreeportError`, which would otherwise be reported as having changed nothing.
      const message = `${directory.path}: the visit threw "${messageOf(error)}", which ended the run`;
      throw new PartialFailureError('VISIT_THREW', message);
    }
  };
}

async function importVisit(host: Host, { path, name }: VisitSpecifier): Promise<VisitFunction> {
  const { fs, loadModule = importModule } = host;
  let exports: Record<string, unknown>;
  try {
    exports = await loadModule(await fs.realpath(path));
  } catch (error) {
    const cause = error instanceof FileSystemError ? error.reason : messageOf(error);
    throw new RefusedError('INVALID_VISIT', `${path}: --visit cannot load it: ${cause}`);
  }
  // For a CommonJS module, Node may expose only `default`, so search its properties too.
  const functions = new Map(
    [...Object.entries(Object(exports.default) as object), ...Object.entries(exports)].filter(
      (entry): entry is [string, VisitFunction] => typeof entry[1] === 'function',
    ),
  );
  const visit = functions.get(name);
  if (visit) return visit;
  const choices = [...functions.keys()].map((exportName) => `#${exportName}`).join(', ');
  const advice = choices ? `End the path with one of ${choices}` : 'It exports none at all';
  throw new RefusedError(
    'INVALID_VISIT',
    `${path}: it exports no function as "${name}". ${advice}.`,
  );
}
