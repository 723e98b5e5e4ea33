// Turns a saved plan into the steps that take this base from where it stands to the plan's end.
import { baseName, joinPath, type Content, type Stat, type Task } from '@treeport/fs';
import { isSameState, keyOfState, type Entry } from '../plan-file/format.ts';
import { ancestorsOf, neededAncestors } from '../plan/ancestors.ts';
import {
  isCaseRename,
  type AncestorPrecondition,
  type CreateStep,
  type Plan,
  type Step,
} from '../plan/plan.ts';
import { HIDDEN_DIRECTORY } from '../plan/preconditions.ts';
import type { Outfitter } from './attribute-resolver.ts';
import { isDirectory, type Seen, type Survey } from './base-scanner.ts';
import { Lineage } from './file-matcher.ts';
import type { Chart } from './manifest-index.ts';
import type { Situation } from './recovery-state.ts';

export interface Materials {
  readonly chart: Chart;
  readonly survey: Survey;
  readonly situation: Situation;
  readonly outfitter: Outfitter;
  /** The plan's stored files, by digest. */
  readonly contents: ReadonlyMap<string, Content>;
  readonly canLink: boolean;
}

/** A new path, with the old path of the same place and what is there. */
interface Place {
  readonly path: string;
  readonly oldTargetPath: string | undefined;
  readonly occupant: Seen | undefined;
  /** The directory that it is in. */
  readonly around: Stat;
}

export class Reconciler {
  readonly #with: Materials;
  readonly #lineage: Lineage;
  readonly #steps: Step[] = [];
  /** The directories of the result, by new path. One that is there already has an old path. */
  readonly #directories = new Map<string, { readonly old?: string; readonly stat: Stat }>();
  /** The old paths of all that stays or moves. */
  readonly #claimed = new Set<string>();
  /** What each file or link of the result is: an entry of the base, or a step that makes it. */
  readonly #results = new Map<string, Seen | CreateStep>();
  /** After a kill, by the id of an entry of the base, the first name that it has in the result. */
  readonly #firstNames = new Map<string | undefined, string>();
  /** The base's files and links by what they hold. */
  readonly #holders = new Map<string, Seen[]>();

  constructor(materials: Materials) {
    this.#with = materials;
    this.#lineage = new Lineage(materials.chart, materials.situation);
    const { ours, borrowed, wholeMoves } = materials.situation;
    for (const from of wholeMoves.values()) this.#claimed.add(from);
    for (const seen of [...ours.values(), ...borrowed]) {
      const key = keyOfState(seen.state);
      if (!this.#holders.get(key)?.push(seen)) this.#holders.set(key, [seen]);
    }
  }

  *plan(durable: boolean): Task<Plan> {
    const { chart, survey, situation } = this.#with;
    const open: [Entry, Place][] = [];
    for (const entry of chart.entries) {
      if (entry.after?.type === 'directory') yield* this.#directory(entry.path);
      else if (entry.after) open.push([entry, yield* this.#placeOf(entry.path)]);
    }
    // A file comes before its further names.
    for (const areFurther of [false, true]) {
      const due = open.filter(([{ sameAs }]) => (sameAs !== undefined) === areFurther);
      // Each takes what is rightly its own before any takes what merely has the same bytes.
      const misplaced = due.filter(([entry, place]) => !this.#stays(entry, place));
      const missing = misplaced.filter(([entry, place]) => !this.#moves(entry, place));
      for (const each of missing) yield* this.#supply(...each);
    }
    yield* this.#removeTheRest();

    const { roots } = survey;
    const steps = this.#finishedSteps();
    const disputes = [...situation.disputes].map(([path, reason]) => ({ path, reason }));
    return {
      steps,
      ancestors: neededAncestors({ steps, ancestors: this.#ways(), roots }),
      roots,
      knownConflicts: disputes,
      durable,
    };
  }

  *#placeOf(path: string): Task<Place> {
    const { survey } = this.#with;
    const [parent] = ancestorsOf(path, survey.roots);
    const { old, stat = HIDDEN_DIRECTORY } =
      parent === undefined ? {} : yield* this.#directory(parent);
    const oldTargetPath =
      parent === undefined
        ? path
        : old && (yield* survey.spellingOf(joinPath(old, baseName(path))));
    return {
      path,
      oldTargetPath,
      occupant: oldTargetPath === undefined ? oldTargetPath : yield* survey.at(oldTargetPath),
      around: stat,
    };
  }

  *#directory(path: string): Task<{ readonly old?: string; readonly stat: Stat }> {
    const known = this.#directories.get(path);
    if (known) return known;
    const { chart, situation } = this.#with;
    const entry = chart.byPath.get(path) ?? { path, after: { type: 'directory' } };
    const place = yield* this.#placeOf(path);
    const { occupant } = place;
    const isFree = isDirectory(occupant) && !this.#claimed.has(occupant!.path);
    const holder =
      situation.ours.get(situation.wholeMoves.get(path)!) ?? (isFree ? occupant : undefined);
    if (holder) this.#take(entry, place, holder);
    const directory = holder
      ? { old: holder.path, stat: holder.found.stat }
      : this.#make(entry, place);
    this.#directories.set(path, directory);
    return directory;
  }

  /** Whether an entry of the base can be the result. Its attributes are those of all its names. */
  #fits(entry: Entry, { path, state, found: { stat } }: Seen): boolean {
    const { chart, outfitter, canLink } = this.#with;
    const after = entry.after!;
    if (this.#claimed.has(path) || !isSameState(state, after)) return false;
    // A killed commit leaves second names, which must not make one file of two.
    const name = this.#firstNames.get(stat.id);
    if (name !== undefined && name !== entry.sameAs) return false;
    const first = this.#results.get(entry.sameAs!);
    if (first && canLink) return 'found' in first && first.found.stat.id === stat.id;
    if ((stat.nlink ?? 1) <= chart.namesOf(entry)) return true;
    if (entry.fresh) return false;
    const isOldFile = isSameState(after, chart.previousOf(entry));
    return isOldFile || Object.keys(outfitter.forExisting(after, stat, after.mode)).length === 0;
  }

  #stays(entry: Entry, place: Place): boolean {
    const { occupant } = place;
    if (occupant && this.#fits(entry, occupant) && !this.#lineage.isYetToCome(entry, occupant))
      this.#take(entry, place, occupant);
    return this.#results.has(entry.path);
  }

  #moves(entry: Entry, place: Place): boolean {
    const own = this.#lineage.formerSelvesOf(entry).find((seen) => this.#fits(entry, seen));
    if (own) this.#take(entry, place, own);
    return own !== undefined;
  }

  *#supply(entry: Entry, place: Place): Task {
    const { chart, situation, contents, canLink } = this.#with;
    const { path, oldTargetPath } = place;
    const after = entry.after!;
    const first = this.#results.get(entry.sameAs!);
    if (first && canLink) {
      this.#clear(place);
      if ('found' in first)
        this.#steps.push({
          kind: 'link',
          expected: first.found,
          path,
          oldTargetPath: oldTargetPath,
        });
      else
        this.#steps.push({
          ...first,
          path,
          oldTargetPath: oldTargetPath,
          hardLinkTo: first.path,
          overwrites: undefined,
        });
      return;
    }

    const holders = this.#holders.get(keyOfState(after)) ?? [];
    const [self] = this.#lineage.candidatesFor(entry);
    const content = contents.get(after.sha256!);
    const isMove = entry.from !== undefined && isSameState(after, chart.previousOf(entry));
    const isLost =
      entry.from !== undefined &&
      !self &&
      !situation.wasKilled &&
      !chart.byPath.get(entry.from)!.after;
    // What was changed here is in dispute, and moves as it is if the commit is forced.
    const changed = self && situation.disputes.has(self.path) && !this.#claimed.has(self.path);
    if (isLost) situation.disputes.set(entry.from, 'deleted');
    if (changed && (isMove || (!content && after.type === 'file')))
      return this.#take(entry, place, self);
    if (content || after.type === 'symlink') return void this.#make(entry, place, content);

    while (holders.length > 1 && this.#claimed.has(holders.at(-1)!.path)) holders.pop();
    const holder = holders.at(-1);
    if (holder && this.#fits(entry, holder) && situation.ours.has(holder.path)) {
      this.#take(entry, place, holder, true);
    } else if (holder && after.type === 'file') {
      this.#make(entry, place, { endpointIndex: 0, path: holder.path, stat: holder.found.stat });
    } else {
      const source = entry.from ?? path;
      if (!situation.disputes.has(source)) situation.disputes.set(source, 'deleted');
      // With nothing to put in its place, what is there stays.
      if (place.occupant)
        for (const seen of yield* this.#with.survey.treeAt(place.occupant))
          this.#claimed.add(seen.path);
    }
  }

  /** An entry of the base becomes the result. A `stranger` has the right bytes, and no more. */
  #take(entry: Entry, place: Place, holder: Seen, isStranger = false): void {
    const { chart, outfitter, situation } = this.#with;
    const { path, oldTargetPath, around } = place;
    const [after, was] = [entry.after!, holder.found];
    this.#claimed.add(was.path);
    this.#results.set(path, holder);
    if (situation.wasKilled && was.stat.id !== undefined)
      this.#firstNames.set(was.stat.id, entry.sameAs ?? path);
    if (was.path !== oldTargetPath || isCaseRename(place)) {
      this.#clear(place);
      this.#steps.push({ kind: 'move', expected: was, path, oldTargetPath: oldTargetPath });
    }

    const mayBeOld = this.#lineage.mayBeOld(entry, holder);
    const keepsMode = !isStranger && !mayBeOld && chart.previousOf(entry)?.mode === after.mode;
    // A commit keeps others out of what it makes in a moving directory, or makes for another owner.
    const isGivenAway = after.type === 'directory' && (after.uid ?? after.gid) !== undefined;
    const isShut =
      after.mode === undefined &&
      chart.byPath.has(path) &&
      (isStranger || isGivenAway || chart.isMoving(path));
    const mode = isShut
      ? outfitter.defaultMode(after.type, around)
      : keepsMode
        ? undefined
        : after.mode;
    const attributes = outfitter.forExisting(after, was.stat, mode);
    if (Object.keys(attributes).length > 0)
      this.#steps.push({ kind: 'adjust', expected: was, path, attributes });
  }

  #make(entry: Entry, place: Place, content?: Content): CreateStep {
    const { chart, outfitter } = this.#with;
    const { path, oldTargetPath, around } = place;
    const after = entry.after!;
    const previous = chart.previousOf(entry);
    const [local] = previous?.type === after.type ? this.#lineage.formerSelvesOf(entry) : [];
    const step: CreateStep = {
      kind: 'create',
      path,
      oldTargetPath: oldTargetPath,
      ...outfitter.forNew(after, around, previous, local?.found.stat),
      content,
      target: after.target,
      overwrites: after.type === 'file' ? local?.path : undefined,
    };
    this.#clear(place);
    this.#steps.push(step);
    this.#results.set(path, step);
    return step;
  }

  /** What is in the way and is none of the plan's is in dispute, and goes if the commit is forced. */
  #clear({ occupant }: Pick<Place, 'occupant'>): void {
    const { ours, disputes } = this.#with.situation;
    if (!occupant || ours.has(occupant.path)) return;
    ours.set(occupant.path, occupant);
    disputes.set(occupant.path, 'created');
  }

  *#removeTheRest(): Task {
    const { survey, situation } = this.#with;
    // The loop also meets what `#clear` adds.
    for (const seen of situation.ours.values()) {
      if (this.#claimed.has(seen.path)) continue;
      this.#steps.push({ kind: 'remove', expected: seen.found });
      for (const path of isDirectory(seen) ? yield* survey.pathsIn(seen.path) : []) {
        this.#clear({ occupant: yield* survey.at(path) });
      }
    }
  }

  /** Only a file that goes can have been written over, and only to give one other. */
  #finishedSteps(): Step[] {
    const replaced = new Set<string | undefined>();
    return this.#steps.map((step) => {
      if (step.kind !== 'create') return step;
      const isGone = !this.#claimed.has(step.overwrites!) && !replaced.has(step.overwrites);
      replaced.add(step.overwrites);
      return isGone ? step : { ...step, overwrites: undefined };
    });
  }

  /** A directory that has the plan's time already must not lose it to the work that is left. */
  #ways(): AncestorPrecondition[] {
    const { chart, survey } = this.#with;
    const timed = new Set<string | undefined>();
    for (const [path, { old }] of this.#directories) {
      if (chart.byPath.get(path)?.after?.mtimeMs !== undefined) timed.add(old);
    }
    return survey.directories().map((found) => ({ ...found, keepsTime: timed.has(found.path) }));
  }
}
