// Each of several sources is the root of a leg, and no option is asked about a root. But a shell's
// `*` names them all, so here they are judged as the entries that they will be in the destination.
import { baseName, foldName, joinPath, TreeportError, type Task } from '@treeport/fs';
import type { Entry } from '../entry.ts';
import { Run } from '../run/run.ts';
import type { Filters } from '../select/filters.ts';
import { IGNORE_FILE } from '../select/ignore-files.ts';
import { Selection } from '../select/selection.ts';
import type { Leg } from './legs.ts';
import type { Settings } from './options.ts';

/** A leg, and the settings in which it differs from the run. */
export interface JudgedLeg extends Leg {
  readonly overrides?: Partial<Settings>;
}

/** The legs in the order in which they are to run. */
export function judgeSources(legs: readonly Leg[], settings: Settings, filters: Filters) {
  const run = new Run(settings);
  return run.guard(judge(legs, settings, filters, run), () => run);
}

const NOTHING = { createDirs: false, copyFiles: false, writes: false, deletes: false };
const LEFT_OUT: Partial<Settings> = {
  ...NOTHING,
  deleteExtraneous: false,
  visit: undefined,
  depth: 0,
};

function* judge(
  legs: readonly Leg[],
  settings: Settings,
  filters: Filters,
  run: Run,
): Task<JudgedLeg[]> {
  const { exclude, prune, protect, gitignore, rename } = settings;
  const leaving = new Selection(
    run,
    { ...filters, protect: undefined },
    { exclude, prune, gitignore },
  );
  const sparing = new Selection(run, filters, { protect });
  const judged: JudgedLeg[] = [];
  // What the destination's ignore file spares is known only once the other sources are done.
  const last: JudgedLeg[] = [];
  const taken = new Map<string, string>();
  for (const leg of legs) {
    const { source, file } = leg;
    const name = file?.from ?? baseName(source);
    const path = file ? joinPath(source, name) : source;
    const entry: Entry = {
      name,
      type: file ? 'file' : 'directory',
      path,
      relativePath: name,
      level: 1,
    };
    if (yield* leaving.sparesAs(entry)) {
      judged.push({ ...leg, overrides: LEFT_OUT });
      continue;
    }
    const overrides = (yield* sparing.shields(entry, path)) ? { deletes: false } : {};
    const finalName = (file && rename && (yield* run.call(rename, entry))) || name;
    refuseTaken(taken, path, finalName);
    const waits = gitignore && settings.deletes && finalName === IGNORE_FILE;
    (waits ? last : judged).push({ ...leg, overrides });
  }
  return [...judged, ...last];
}

function refuseTaken(taken: Map<string, string>, path: string, name: unknown): void {
  const key = foldName(String(name));
  if (taken.has(key)) {
    const message = `The sources '${taken.get(key)}' and '${path}' would both get the name '${String(name)}'`;
    throw new TreeportError('INVALID_OPTIONS', message);
  }
  taken.set(key, path);
}
