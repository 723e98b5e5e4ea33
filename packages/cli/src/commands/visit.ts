import { pathToFileURL } from 'node:url';
import { FileSystemError } from '@treeport/fs';
import type { Entry, TraverseContext, VisitResult } from '@treeport/tree';
import { createHeader } from '@treeport/writer/report';
import type { CommonFlags } from '../arguments/flags.ts';
import type { Params, VisitName } from '../arguments/value-parsers.ts';
import { Breakdown, messageOf, Refusal } from '../common/errors.ts';
import type { Host } from '../common/host.ts';
import type { Context } from './shared.ts';

export type Visit = (
  directory: Entry,
  context: TraverseContext<object, Params>,
) => Promise<VisitResult | undefined>;

const importModule = (path: string) =>
  import(pathToFileURL(path).href) as Promise<Record<string, unknown>>;

/** Loads the function that `--visit` names, if it names one. */
export async function loadVisit(
  flags: CommonFlags,
  { host, terminal }: Context,
): Promise<Visit | undefined> {
  if (!flags.visit) return undefined;
  // Before the module is loaded, since its top level may print too.
  host.routeOutput?.((intended) => terminal.makeRoomFor(intended));
  const visit = await findExport(host, flags.visit);
  const announce = terminal.isVerbose && createHeader({ scribbler: terminal.out, rule: '' });

  return async (directory, context) => {
    if (announce) announce(context);
    try {
      return await visit(directory, context);
    } catch (error) {
      // Not even an error of treeport's own may pass for a refusal once a visit has thrown it.
      const message = `${directory.path}: the visit threw "${messageOf(error)}", which ended the run`;
      throw new Breakdown('VISIT_THREW', message);
    }
  };
}

async function findExport(host: Host, { path, name }: VisitName): Promise<Visit> {
  const { fs, loadModule = importModule } = host;
  let exports: Record<string, unknown>;
  try {
    exports = await loadModule(await fs.realpath(path));
  } catch (error) {
    const cause = error instanceof FileSystemError ? error.reason : messageOf(error);
    throw new Refusal('INVALID_VISIT', `${path}: --visit cannot load it: ${cause}`);
  }
  // Of a CommonJS module, Node may show nothing but the default export.
  const functions = new Map(
    [...Object.entries(Object(exports.default) as object), ...Object.entries(exports)].filter(
      (entry): entry is [string, Visit] => typeof entry[1] === 'function',
    ),
  );
  const visit = functions.get(name);
  if (visit) return visit;
  const choices = [...functions.keys()].map((known) => `#${known}`).join(', ');
  const advice = choices ? `End the path with one of ${choices}` : 'It exports none at all';
  throw new Refusal('INVALID_VISIT', `${path}: it exports no function as "${name}". ${advice}.`);
}
