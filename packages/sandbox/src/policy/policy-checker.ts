import {
  attempt,
  failed,
  ignoreEnoent,
  joinPath,
  SHORT_NAME,
  throwErrno,
  type EntryType,
  type Task,
  type TaskFs,
} from '@treeport/fs';
import { hostPathOf, type HostEntry } from '../base/host-entry.ts';
import { Survey } from '../base/tree-scanner.ts';
import type { Rules, Verdict } from './access-policy.ts';
import type { Twins } from './hard-link-index.ts';

const CODES = { hidden: 'EACCES', 'read-only': 'EROFS' };

/** Refuses what the rules forbid, and changes nothing. It looks at the base where a path cannot tell. */
export class Guard {
  readonly #io: TaskFs;
  readonly #rules: Rules;
  readonly #twins: Twins;

  constructor(io: TaskFs, rules: Rules, twins: Twins) {
    this.#io = io;
    this.#rules = rules;
    this.#twins = twins;
  }

  /** Whether an entry that the base has under this name must seem to be absent. */
  *conceals(directory: HostEntry, name: string, type: EntryType): Task<boolean> {
    if (this.#rules.hides(joinPath(directory.path, name), type)) return true;
    if (!SHORT_NAME.test(name)) return false;
    const entries = yield* attempt(this.#io.readdir(directory.hostPath));
    return failed(entries) || !entries.some((entry) => entry.name === name);
  }

  *demandToRead(node: HostEntry): Task {
    if (this.#rules.hidesAny && (yield* this.#twins.verdictOn(node)) === 'hidden')
      throwErrno('EACCES', 'it may be a hard link to a hidden file');
  }

  *demandToAlter(node: HostEntry): Task {
    this.demandToRemove(node);
    if (yield* this.#twins.verdictOn(node))
      throwErrno('EROFS', 'it may be a hard link to a hidden or read-only file');
  }

  demandToRemove({ path, type }: HostEntry): void {
    demandFree(this.#rules.of(path, type), 'the path is');
  }

  demandToMake(path: string, type: EntryType): void {
    demandFree(this.#rules.ofNew(path, type), 'the path would be');
  }

  /** A place may only seem to be vacant: `keys/` hides a directory, and lets a file have that name. */
  *demandVacant(directory: HostEntry, name: string): Task {
    if (!this.#rules.mayHide(joinPath(directory.path, name)) && !SHORT_NAME.test(name)) return;
    const stat = yield* ignoreEnoent(this.#io.lstat(hostPathOf({ directory, name })));
    if (stat && (yield* this.conceals(directory, name, stat.type)))
      demandFree('hidden', 'the path would be');
  }

  /** No entry may come under a rule, or out from under one, by a move of a directory above it. */
  *demandToMove(node: HostEntry, to: string): Task {
    const rules = this.#rules;
    this.demandToRemove(node);
    this.demandToMake(to, node.type);
    if (node.type !== 'directory') return;
    const survey = new Survey(this.#io);
    const verdicts = new Set<Verdict>();
    const arrivals = new Set<Verdict>();
    yield* survey.below(node, function* ({ path, type }) {
      verdicts.add(rules.of(path, type));
      arrivals.add(rules.ofNew(to + path.slice(node.path.length), type));
      return !verdicts.has('hidden');
    });
    demandFree(strictest(verdicts), 'a path in the directory is');
    demandFree(strictest(arrivals), 'a path in the directory would be');
    if (survey.shut.size > 0) throwErrno('EACCES', 'not all that the directory holds can be seen');
  }

  /** What the base will say of a directory that looks empty, and is not. */
  *demandNothingHidden({ path, hostPath, type }: HostEntry): Task {
    const entries = type === 'directory' ? yield* this.#io.readdir(hostPath) : [];
    if (entries.some((entry) => this.#rules.hides(joinPath(path, entry.name), entry.type)))
      throwErrno('ENOTEMPTY');
  }
}

function demandFree(verdict: Verdict, subject: string): void {
  if (verdict) throwErrno(CODES[verdict], `${subject} ${verdict} in the sandbox`);
}

function strictest(verdicts: ReadonlySet<Verdict>): Verdict {
  return (['hidden', 'read-only'] as const).find((verdict) => verdicts.has(verdict));
}
