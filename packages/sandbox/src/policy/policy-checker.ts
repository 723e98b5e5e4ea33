// Enforces the access policy for each kind of operation. The checks read the base where a path
// alone cannot decide: for hard links, 8.3 short names, and the contents of a directory.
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
import { TreeScanner } from '../base/tree-scanner.ts';
import type { AccessPolicy, Restriction } from './access-policy.ts';
import type { HardLinkIndex } from './hard-link-index.ts';

const ERROR_CODES = { hidden: 'EACCES', 'read-only': 'EROFS' };

/** Each `check` method throws if the policy forbids the operation. None of them writes. */
export class PolicyChecker {
  readonly #io: TaskFs;
  readonly #policy: AccessPolicy;
  readonly #hardLinks: HardLinkIndex;

  constructor(io: TaskFs, policy: AccessPolicy, hardLinks: HardLinkIndex) {
    this.#io = io;
    this.#policy = policy;
    this.#hardLinks = hardLinks;
  }

  /**
   * Whether an existing base entry must appear not to exist. That includes any name like `ENV~1`
   * that is not in the listing: it is an 8.3 short name, which may alias a hidden file.
   */
  *isHidden(directory: HostEntry, name: string, type: EntryType): Task<boolean> {
    if (this.#policy.hides(joinPath(directory.path, name), type)) return true;
    if (!SHORT_NAME.test(name)) return false;
    const entries = yield* attempt(this.#io.readdir(directory.hostPath));
    return failed(entries) || !entries.some((entry) => entry.name === name);
  }

  *checkRead(node: HostEntry): Task {
    if (this.#policy.hidesAny && (yield* this.#hardLinks.restrictionOf(node)) === 'hidden')
      throwErrno('EACCES', 'it may be a hard link to a hidden file');
  }

  /** Checks a change to a file's content or attributes, which affects all its hard links. */
  *checkModify(node: HostEntry): Task {
    this.checkRemove(node);
    if (yield* this.#hardLinks.restrictionOf(node))
      throwErrno('EROFS', 'it may be a hard link to a hidden or read-only file');
  }

  checkRemove({ path, type }: HostEntry): void {
    assertUnrestricted(this.#policy.restrictionOf(path, type), 'the path is');
  }

  checkCreate(path: string, type: EntryType): void {
    assertUnrestricted(this.#policy.restrictionOfNew(path, type), 'the path would be');
  }

  /**
   * Checks that creating an entry would not overwrite a hidden one. `checkCreate` is not enough:
   * `keys/` allows a file named `keys`, but a hidden directory may have that name.
   */
  *checkNoHiddenEntryAt(directory: HostEntry, name: string): Task {
    if (!this.#policy.mayHide(joinPath(directory.path, name)) && !SHORT_NAME.test(name)) return;
    const stat = yield* ignoreEnoent(this.#io.lstat(hostPathOf({ directory, name })));
    if (stat && (yield* this.isHidden(directory, name, stat.type)))
      assertUnrestricted('hidden', 'the path would be');
  }

  /** Checks a rename. No moved entry, at any depth, may be restricted at its old or new path. */
  *checkMove(node: HostEntry, to: string): Task {
    const policy = this.#policy;
    this.checkRemove(node);
    this.checkCreate(to, node.type);
    if (node.type !== 'directory') return;
    const scanner = new TreeScanner(this.#io);
    const restrictions = new Set<Restriction>();
    const restrictionsAfter = new Set<Restriction>();
    yield* scanner.scan(node, function* ({ path, type }) {
      restrictions.add(policy.restrictionOf(path, type));
      restrictionsAfter.add(policy.restrictionOfNew(to + path.slice(node.path.length), type));
      return !restrictions.has('hidden');
    });
    assertUnrestricted(strictest(restrictions), 'a path in the directory is');
    assertUnrestricted(strictest(restrictionsAfter), 'a path in the directory would be');
    if (scanner.unreadable.size > 0)
      throwErrno('EACCES', 'a subdirectory is unreadable, so the sandbox cannot check the move');
  }

  /** Throws `ENOTEMPTY`, as the base's `rmdir` would, if the directory contains a hidden entry. */
  *checkNoHiddenChildren({ path, hostPath, type }: HostEntry): Task {
    const entries = type === 'directory' ? yield* this.#io.readdir(hostPath) : [];
    if (entries.some((entry) => this.#policy.hides(joinPath(path, entry.name), entry.type)))
      throwErrno('ENOTEMPTY');
  }
}

function assertUnrestricted(restriction: Restriction, subject: string): void {
  if (restriction) throwErrno(ERROR_CODES[restriction], `${subject} ${restriction} in the sandbox`);
}

function strictest(restrictions: ReadonlySet<Restriction>): Restriction {
  return (['hidden', 'read-only'] as const).find((restriction) => restrictions.has(restriction));
}
