// The overlay's read set, against a model that knows only a version number for each file.
import assert from 'node:assert/strict';
import fc from 'fast-check';
import { overlayFs, readTextSync } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { test } from 'vitest';
import { errorCodeOf, firstReleaseAdapter } from '@treeport/test-support/adapters';
import { seeded } from '@treeport/test-support/seeded';

/** `@` stands for a directory that is renamed back and forth between `d` and `e`. */
const FILES = ['/a', '/b', '/@/x', '/@/sub/y'];
const MISSING = 'missing';

const file = fc.constantFrom(...FILES);
const action = (weight, name, ...args) => ({
  weight,
  arbitrary: fc.tuple(fc.constant(name), ...args),
});
const actions = fc.array(
  fc.oneof(
    action(5, 'read', file, fc.constantFrom('readFile', 'open')),
    action(5, 'write', file, fc.boolean()),
    action(1, 'unlink', file),
    action(1, 'renameDirectory'),
    action(3, 'changeOutside', file, fc.constantFrom('edit', 'replace', 'delete', 'move')),
    action(3, 'commit', fc.option(file, { freq: 2 })),
    action(1, 'commitRename'),
    action(1, 'force'),
    action(2, 'discard', fc.option(file, { freq: 2 })),
  ),
  { maxLength: 40, size: 'max' },
);

class Model {
  versions = 0;
  directory = { base: 'd', shown: 'd' };
  /** By file: the version in the base. */
  stored = new Map(FILES.map((name) => [name, name]));
  /** By file: `{ version, isLookup, isReplaceable }`. */
  observed = new Map();
  /** By file: `{ version, from, wasRead }`, where `from` was in the base at the first change. */
  pending = new Map();

  constructor(conflictsFrom, wrap) {
    this.keepsFirst = conflictsFrom === 'first-read';
    this.base = memoryFs({ a: '/a', b: '/b', d: { x: '/@/x', sub: { y: '/@/sub/y' }, z: '' } });
    this.fs = overlayFs(wrap(this.base), { conflictsFrom });
  }

  inBase = (name) => name.replace('@', this.directory.base);
  shown = (name) => name.replace('@', this.directory.shown);
  isRenamed = () => this.directory.base !== this.directory.shown;
  isInRenamedDirectory = (name) => name.includes('@') && this.isRenamed();
  versionOf = (name) => this.pending.get(name)?.version ?? this.stored.get(name);

  async read(name, how) {
    const code = await errorCodeOf(async () =>
      (await this.fs[how](this.shown(name), 'r')).close?.(),
    );
    assert.equal(code, this.versionOf(name) === MISSING ? 'ENOENT' : 'no error');
    const [change, observed] = [this.pending.get(name), this.observed.get(name)];
    if (change) change.wasRead = change.version !== MISSING;
    else if (this.keepsFirst && observed && !observed.isReplaceable) observed.isLookup = false;
    else this.observed.set(name, { version: this.stored.get(name) });
  }

  change(name, version, keepsFile = false) {
    const { from = this.stored.get(name), wasRead } = this.pending.get(name) ?? {};
    if (this.keepsFirst && from === MISSING && !this.observed.has(name))
      this.observed.set(name, { version: MISSING, isLookup: true });
    if (version === MISSING && from === MISSING) this.pending.delete(name);
    else this.pending.set(name, { version, from, wasRead: keepsFile && wasRead });
  }

  async write(name, isAtomic) {
    const [path, version] = [this.shown(name), `mine ${this.versions++}`];
    await this.fs.writeFile(isAtomic ? `${path}.new` : path, version);
    if (isAtomic) await this.fs.rename(`${path}.new`, path);
    this.change(name, version, !isAtomic);
  }

  async unlink(name) {
    // A new file that hides an outside one of the same name is no case of the read set.
    if (this.pending.get(name)?.from === MISSING && this.stored.get(name) !== MISSING) return;
    await errorCodeOf(() => this.fs.unlink(this.shown(name)));
    this.change(name, MISSING);
  }

  async renameDirectory() {
    const to = this.directory.shown === 'd' ? 'e' : 'd';
    await this.fs.rename(`/${this.directory.shown}`, `/${to}`);
    this.directory.shown = to;
  }

  changeOutside(name, how) {
    const [path, { sync }] = [this.inBase(name), this.base];
    const isRemoval = how === 'delete' || how === 'move';
    if (isRemoval && this.stored.get(name) === MISSING) return;
    const version = isRemoval ? MISSING : `theirs ${this.versions++}`;
    if (how === 'delete') sync.unlink(path);
    else if (how === 'move') sync.rename(path, '/moved-away');
    else sync.writeFile(how === 'edit' ? path : '/saving', version);
    if (how === 'replace') sync.rename('/saving', path);
    this.stored.set(name, version);
  }

  conflictsAmong(names) {
    const isConflict = (name) => {
      const { from } = this.pending.get(name);
      return from !== this.stored.get(name) || from !== (this.observed.get(name)?.version ?? from);
    };
    return names.filter(isConflict).map(this.inBase).sort();
  }

  applyCommitted(names) {
    for (const name of names) {
      const { version, wasRead } = this.pending.get(name);
      const observed = this.observed.get(name);
      this.stored.set(name, version);
      this.pending.delete(name);
      if ((version !== MISSING && wasRead) || (observed && !observed.isLookup))
        this.observed.set(name, { version, isReplaceable: true });
      else this.observed.delete(name);
    }
  }

  async commitPart(names, only, hasRename) {
    const error = await this.fs.commit({ only }).catch((thrown) => thrown);
    assert.deepEqual(error ? (error.paths ?? error) : [], this.conflictsAmong(names));
    if (error) return;
    this.applyCommitted(names);
    if (hasRename) this.directory.base = this.directory.shown;
  }

  async commit(name) {
    if (name === null) await this.commitPart([...this.pending.keys()], undefined, true);
    else if (this.pending.has(name) && !this.isInRenamedDirectory(name))
      await this.commitPart([name], this.shown(name), false);
  }

  async commitRename() {
    const names = [...this.pending.keys()].filter(this.isInRenamedDirectory);
    if (this.isRenamed()) await this.commitPart(names, ['/d', '/e'], true);
  }

  async force() {
    await this.fs.commit({ force: await this.fs.conflicts() });
    this.applyCommitted([...this.pending.keys()]);
    this.directory.base = this.directory.shown;
  }

  discard(name) {
    if (name !== null && (!this.pending.has(name) || this.isInRenamedDirectory(name))) return;
    this.fs.discard(name === null ? {} : { only: this.shown(name) });
    if (name === null) this.directory.shown = this.directory.base;
    for (const each of name === null ? [...this.pending.keys()] : [name]) {
      this.pending.delete(each);
      const observed = this.observed.get(each);
      if (observed?.isLookup) this.observed.delete(each);
      else if (observed) observed.isReplaceable = true;
    }
  }

  async check() {
    const paths = (await this.fs.conflicts()).map(({ path }) => path);
    assert.deepEqual(paths, this.conflictsAmong([...this.pending.keys()]));
    for (const [name, version] of this.stored) {
      if (version !== MISSING) assert.equal(readTextSync(this.base, this.inBase(name)), version);
      else assert.throws(() => this.base.sync.lstat(this.inBase(name)), { code: 'ENOENT' });
    }
  }
}

test.each([
  ['last-read', 'every operation', (base) => base],
  ['first-read', 'every operation', (base) => base],
  ['last-read', 'no hard links', firstReleaseAdapter],
])(
  'with conflictsFrom %s, on a base with %s, conflicts are the changes since that read',
  (from, _, wrap) =>
    fc.assert(
      fc.asyncProperty(actions, async (all) => {
        const model = new Model(from, wrap);
        for (const [name, ...args] of all) {
          await model[name](...args);
          await model.check();
        }
      }),
      seeded(100),
    ),
);
