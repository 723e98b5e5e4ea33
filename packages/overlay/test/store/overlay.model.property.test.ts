// An overlay on one directory of the disk, against the same calls made in a reference directory.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { confineFs, createNodeFs, nodeFs, overlayFs, removeTreeSync, walkSync } from 'treeport';
import { testDrive } from 'treeport/testing';
import { test } from 'vitest';
import { encodeName } from '@treeport/fs';
import { renameHeavyCall, shortPath, writeDenseTree } from '@treeport/test-support/dense-tree';
import {
  applyCall,
  applyFileCall,
  fileCalls,
  openOptions,
} from '@treeport/test-support/random-calls';
import { seeded } from '@treeport/test-support/seeded';
import { snapshot } from '@treeport/test-support/snapshot';
import nodeApi from 'node:fs';
import fc from 'fast-check';

const action = (weight, name, ...args) => ({
  weight,
  arbitrary: fc.tuple(fc.constant(name), ...args),
});
const actions = fc.array(
  fc.oneof(
    action(20, 'call', renameHeavyCall(), fc.boolean()),
    action(4, 'open', shortPath, openOptions, fc.boolean()),
    action(8, 'use', fc.nat(), fileCalls()),
    action(1, 'close'),
    action(2, 'addOutside', fc.nat()),
    action(1, 'discard'),
    action(2, 'commit', fc.boolean(), fc.option(fc.nat())),
  ),
  { maxLength: 70, size: 'max' },
);

/** A name that is not UTF-8 must reach `node:fs` as bytes. */
const raw = (path) => Buffer.from(encodeName(path));
const snapshotOf = (fs) => snapshot(fs, '/', { owners: true });

class Model {
  open = [];
  /** Each base entry with its reference copy kept open, to find that copy wherever it moves. */
  pairs = [];
  outsideChanges = 0;

  constructor(drive, disk) {
    [this.basePath, this.referencePath] = [drive.path('base'), drive.path('twin')];
    this.base = confineFs(disk, this.basePath);
    this.reference = confineFs(nodeFs, this.referencePath);
    this.fs = overlayFs(this.base);
    writeDenseTree(nodeFs, this.basePath);
  }

  async resetReference() {
    await this.end();
    removeTreeSync(nodeFs, this.referencePath);
    execFileSync('cp', ['-a', this.basePath, this.referencePath]);
    for (const { relativePath, type } of walkSync(this.basePath, {
      types: ['file', 'directory'],
    })) {
      const descriptor = nodeApi.openSync(raw(`${this.referencePath}/${relativePath}`), 'r');
      const content =
        type === 'file' &&
        nodeApi.readFileSync(raw(`${this.referencePath}/${relativePath}`), 'latin1');
      this.pairs.push({ path: `/${relativePath}`, type, descriptor, content });
    }
  }

  async end() {
    while (this.open.length > 0) await this.close();
    for (const { descriptor } of this.pairs.splice(0)) nodeApi.closeSync(descriptor);
  }

  referencePathsOf({ descriptor }) {
    const { ino } = nodeApi.fstatSync(descriptor);
    const entries = [...walkSync(this.referencePath)].filter(
      ({ path }) => nodeApi.lstatSync(raw(path)).ino === ino,
    );
    return entries.map(({ relativePath }) => `/${relativePath}`);
  }

  async call(call, isSync) {
    const answer = await applyCall(isSync ? this.fs.sync : this.fs, '', call);
    assert.deepEqual(
      { call, answer },
      { call, answer: await applyCall(this.reference.sync, '', call) },
    );
  }

  async openFile(path, options, isSync) {
    const opening = (port) =>
      (async () => port.openFile(path.slice(1), options))().catch(({ code }) => code);
    const files = [
      await opening(isSync ? this.fs.sync : this.fs),
      await opening(this.reference.sync),
    ];
    if (files.some((file) => typeof file === 'string')) assert.equal(...files);
    else this.open.push(files);
  }

  async use(index, call) {
    const [ours, theirs] = this.open[index % this.open.length] ?? [];
    if (ours)
      assert.deepEqual(
        [call, await applyFileCall(ours, call)],
        [call, await applyFileCall(theirs, call)],
      );
  }

  async close() {
    for (const file of this.open.shift() ?? []) await file.close();
  }

  /** A new file in a directory that the overlay still has shows through, wherever that has moved. */
  addOutside(index) {
    const directories = this.pairs.filter(({ type }) => type === 'directory');
    const pair = directories[index % directories.length];
    const [inReference] = pair ? this.referencePathsOf(pair) : [];
    if (inReference === undefined) return;
    const name = `outsider-${this.outsideChanges++}`;
    for (const [fs, path] of [
      [this.base, pair.path],
      [this.reference, inReference],
    ]) {
      fs.sync.writeFile(`${path}/${name}`, name);
      // An overlay that has changed a directory shows the time of its own change.
      for (const each of fs === this.reference ? [this.fs, fs] : []) each.sync.setMtime(path, 1000);
    }
  }

  async discard() {
    this.fs.discard();
    await this.resetReference();
  }

  /** The read set outlasts a commit or discard, so an outside edit conflicts until it is read. */
  readAgain() {
    assert.deepEqual(snapshotOf(this.fs), snapshotOf(this.reference));
  }

  /** An outside edit comes first. It must stop the commit, or else be in the result. */
  async commit(isSync, index) {
    assert.deepEqual(snapshotOf(this.fs), snapshotOf(this.reference));
    const files = this.pairs.filter(({ type }) => type === 'file');
    const edited = index === null ? undefined : files[index % files.length];
    const inReference = edited ? this.referencePathsOf(edited) : [];
    // Saving the same bytes again is no conflict, so each edit has its own.
    const edit = `edited outside ${this.outsideChanges++}`;
    if (edited) this.base.sync.writeFile(edited.path, edit);
    const before = snapshotOf(this.base);
    const error = await (async () => (isSync ? this.fs.commitSync() : this.fs.commit()))().catch(
      (thrown) => thrown,
    );
    if (error) {
      assert.ok(edited && error.code === 'CONFLICT', error);
      assert.deepEqual(snapshotOf(this.base), before);
      await this.discard();
      return this.readAgain();
    }
    if (edited) {
      assert.notDeepEqual(inReference, [], 'the edit was deleted');
      assert.equal(
        nodeApi.readFileSync(raw(this.referencePath + inReference[0]), 'latin1'),
        edited.content,
        'it was overwritten',
      );
      this.reference.sync.writeFile(inReference[0], edit);
    }
    assert.deepEqual(snapshotOf(this.base), snapshotOf(this.reference));
    assert.deepEqual(this.fs.changes(), []);
    await this.resetReference();
    this.readAgain();
  }
}

test.each([
  ['inline', nodeFs],
  ['on the thread pool', createNodeFs({ neverBlock: true })],
])(
  'with disk calls run %s, an overlay matches the real disk across commits and discards',
  (_, disk) =>
    fc.assert(
      fc.asyncProperty(actions, async (all) => {
        await using drive = await testDrive({}, { backend: 'disk' });
        const model = new Model(drive, disk);
        try {
          await model.resetReference();
          for (const [name, ...args] of all)
            await model[name === 'open' ? 'openFile' : name](...args);
          await model.commit(false, null);
        } finally {
          await model.end();
        }
      }),
      seeded(15),
    ),
);
