import type { PathSelection, Selection } from '@treeport/changeset';
import { field, isPath, validator, type FileSystem } from '@treeport/fs';

/** The options of `discard` and `conflicts`. */
export interface DiscardOptions {
  /** Just these changes: paths, changes, entries of a diff, or a predicate. Default: all. */
  only?: Selection | undefined;
}

/** The options of `diff`. */
export interface DiffOptions extends DiscardOptions {
  /** A larger file gets no hunks, and is marked `'large'`. Default 4 MiB. */
  maxBytes?: number | undefined;
}

export interface PlanLocation {
  fs: FileSystem;
  path: string;
  /** As for `savePlan`. */
  root?: string | undefined;
}

/** The options of `commit`. */
export interface CommitOptions extends DiscardOptions {
  /**
   * Overwrites the conflicts at these paths, and below them. It also takes what `conflicts()` gives,
   * and then overwrites only what has not changed again since that list was made.
   */
  force?: PathSelection | undefined;
  /** Before any change, writes the plan that takes the commit back. The file must not exist. */
  undo?: PlanLocation | undefined;
}

const CHANGE_KINDS: unknown[] = [undefined, 'create', 'update', 'delete', 'rename'];

function isPathOrChange(value: unknown): boolean {
  const { path, kind, from = path } = Object(value) as Record<string, unknown>;
  return isPath(value) || (isPath(path) && isPath(from) && CHANGE_KINDS.includes(kind));
}

function isPathSelection(value: unknown): boolean {
  return Array.isArray(value) ? [...(value as unknown[])].every(isPathOrChange) : isPath(value);
}

export const onlyField = () =>
  field.accepting(
    (value) => typeof value === 'function' || isPathSelection(value),
    'a path, an array of paths or changes, or a predicate',
  );

const undoField = () =>
  field.accepting((value) => {
    const { fs, path } = Object(value) as Record<string, unknown>;
    return fs !== undefined && path !== undefined;
  }, 'an object with `fs` and `path`');

const validateLocation = validator(() =>
  field.options({ fs: field.fileSystem(), path: field.path(), root: field.path() }),
);

/** An array or a function in place of the options was surely meant as a selection. */
function optionsChecker<Options>(makeShape: () => Parameters<typeof field.options>[0]) {
  const validate = validator(() => field.options(makeShape()));
  return (caller: string, options: unknown = {}): Options => {
    const isSelection = typeof options === 'function' || isPathSelection(options);
    validate(
      caller,
      options,
      isSelection ? 'a selection goes in `{ only }`: the argument' : undefined,
    );
    return options as Options;
  };
}

export const checkDiscardOptions = optionsChecker<DiscardOptions>(() => ({ only: onlyField() }));

export const checkDiffOptions = optionsChecker<DiffOptions>(() => ({
  only: onlyField(),
  maxBytes: field.count(),
}));

const checkCommitShape = optionsChecker<CommitOptions>(() => ({
  only: onlyField(),
  force: field.accepting(isPathSelection, 'a path, or an array of paths or conflicts'),
  undo: undoField(),
}));

export function checkCommitOptions(caller: string, given: unknown): CommitOptions {
  const options = checkCommitShape(caller, given);
  if (options.undo) validateLocation(`${caller}, in "undo"`, options.undo);
  return options;
}
