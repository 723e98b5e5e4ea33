// Generates random `node:fs` calls, and runs them in any API style with comparable outcomes.
import { pathToFileURL } from 'node:url';
import { constants } from 'node:fs';
import fc from 'fast-check';

const of = fc.constantFrom;
const name = of('a', 'a', 'b', 'd', 'd', 'l', 'é');
const names = fc.oneof(
  { weight: 5, arbitrary: name },
  { weight: 4, arbitrary: fc.tuple(name, name).map((each) => each.join('/')) },
  {
    weight: 1,
    arbitrary: of('d/', 'a/', 'l/', 'd/./a', 'd//b', 'd/d/d', 'x'.repeat(300)),
  },
);
const path = fc.record({
  path: names,
  as: of('text', 'text', 'text', 'bytes', 'url'),
});
const plainPath = fc.record({ path: name, as: of('text') });
const descriptor = fc.record({ slot: fc.nat(2) });
const encoding = of(undefined, 'utf8', 'hex', 'latin1', 'base64', 'utf16le');
const text = of('', 'ab', 'c0ffee', 'héllo, wörld');
const bytes = fc.record({
  fill: fc.nat(255),
  size: of(0, 1, 8, 70_000),
  view: of('Buffer', 'Uint16Array'),
});
const buffer = fc.record({
  fill: of(7),
  size: of(4, 16),
  view: of('Buffer', 'DataView'),
});
const data = fc.oneof(text, bytes);
const mode = of(0o700, 0o755, 0o764, '711');
const time = of(1_000_000_000, 1_000_000_000.25, '12345', new Date(1_234_567_890_123));
const position = of(null, null, -1, 0, 3, 20);
const flag = fc.oneof(
  of(...'r r+ rs+ w wx w+ wx+ a ax a+ ax+ as as+'.split(' ')),
  fc
    .tuple(
      of('O_RDONLY', 'O_WRONLY', 'O_RDWR'),
      fc.subarray(['O_CREAT', 'O_EXCL', 'O_TRUNC', 'O_APPEND', 'O_NOFOLLOW', 'O_SYNC']),
    )
    .map(([access, others]) => [access, ...others].reduce((all, each) => all | constants[each], 0)),
  of(constants.O_DIRECTORY, constants.O_DIRECTORY | constants.O_NOFOLLOW),
);
const someOf = (shape) => fc.record(shape, { requiredKeys: [], noNullPrototype: true });
const anyBoolean = fc.boolean();
const call = (name, ...args) => fc.tuple(fc.constant(name), ...args);
const often = (arbitrary) => ({ weight: 4, arbitrary });

const content = [
  often(call('writeFile', path, data, fc.oneof(encoding, someOf({ encoding, flag, mode })))),
  call('appendFile', path, data, someOf({ encoding, flag })),
  often(call('readFile', path, fc.oneof(encoding, someOf({ encoding, flag })))),
  call('truncate', path, of(undefined, 0, 3, 40)),
  call('copyFile', path, path, of(undefined, constants.COPYFILE_EXCL, constants.COPYFILE_FICLONE)),
  often(
    call('mkdir', path, fc.oneof(of(undefined), mode, someOf({ recursive: anyBoolean, mode }))),
  ),
  often(
    call(
      'readdir',
      path,
      someOf({ withFileTypes: anyBoolean, encoding: of('utf8', 'buffer', 'hex') }),
    ),
  ),
  call('readdir', of({ path: '' }), someOf({ withFileTypes: anyBoolean, recursive: of(true) })),
  call('opendir', path),
  call('rename', path, path),
  call('unlink', path),
  call('rmdir', path),
  call('rm', plainPath, someOf({ recursive: anyBoolean, force: anyBoolean })),
  call(
    'cp',
    plainPath,
    plainPath,
    someOf({ recursive: of(true), force: anyBoolean, errorOnExist: anyBoolean }),
  ),
  call('stat', path, someOf({ bigint: anyBoolean })),
  call('lstat', path, someOf({ bigint: anyBoolean })),
  call('exists', path),
  call('access', path, of(undefined, 1, 2, 4, 7)),
  call('realpath', path, of(undefined, 'buffer')),
  call('readlink', path, of(undefined, 'buffer')),
  { weight: 8, arbitrary: call('open', path, flag, of(undefined, 0o600)) },
  call('close', descriptor),
  often(call('read', descriptor, buffer, of(0, 1), of(0, 2, 3), position)),
  call('read', descriptor, buffer, someOf({ offset: of(1), length: of(2), position })),
  often(call('write', descriptor, text, position, of(undefined, 'latin1'))),
  call('write', descriptor, buffer, of(0, 1), of(0, 2, 3), position),
  call('readv', descriptor, fc.array(buffer, { minLength: 1, maxLength: 3 }), position),
  call('writev', descriptor, fc.array(buffer, { minLength: 1, maxLength: 3 }), position),
  call('readFile', descriptor),
  call('writeFile', descriptor, text),
  call('ftruncate', descriptor, of(undefined, 2, 30)),
  call('fstat', descriptor),
  call('fsync', descriptor),
];

const linksAndAttributes = [
  often(call('symlink', of('a', 'b', 'd', 'd/a', 'nowhere'), path)),
  call('link', path, path),
  call('chmod', path, mode),
  call('fchmod', descriptor, mode),
  call('utimes', path, time, time),
  call('lutimes', path, time, time),
  call('futimes', descriptor, time, time),
  call('chown', path, of(-1), of(-1, process.getgid())),
  call(
    'cp',
    plainPath,
    plainPath,
    someOf({
      recursive: of(true),
      preserveTimestamps: anyBoolean,
      dereference: anyBoolean,
    }),
  ),
];

/** An arbitrary list of `[style, [name, ...argument specs]]`. */
export function randomCalls({
  styles = ['sync', 'callback', 'promise'],
  onlyContent = false,
} = {}) {
  const any = fc.oneof(...content, ...(onlyContent ? [] : linksAndAttributes));
  return fc.array(fc.tuple(of(...styles), any), { maxLength: 50, size: 'max' });
}

/** Runs generated calls on one `fs` below `root`, and tracks the descriptors that they open. */
export class CallRunner {
  descriptors = [];

  constructor(fs, root, { modes = true } = {}) {
    Object.assign(this, { fs, root, modes });
  }

  async run(style, [name, ...specs]) {
    const args = specs.map((arg) => this.toArgument(arg));
    if (args.includes(NO_DESCRIPTOR)) return 'no descriptor';
    try {
      const value = await this.call(style, name, args);
      if (name === 'open') return void this.descriptors.unshift(value);
      if (name === 'close') this.descriptors = this.descriptors.filter((fd) => fd !== args[0]);
      if (name === 'opendir') return this.normalize(await readAllEntries(value));
      return {
        value: this.normalize(value),
        buffers: name.startsWith('read') ? this.normalize(args[1]) : 0,
      };
    } catch (error) {
      const { code, errno, syscall, path, dest, message } = error;
      // The messages of these errors differ between Node versions.
      if (code?.startsWith('ERR_FS_')) return { code };
      // Only later Node versions include the path in a read error.
      if (syscall === 'read') return { code, errno, message: message.replace(/ '.*/, '') };
      return this.normalize({
        name: error.name,
        code,
        errno,
        syscall,
        path,
        dest,
        message,
      });
    }
  }

  async call(style, name, args) {
    const { fs } = this;
    if (style === 'sync') return fs[`${name}Sync`](...args);
    const hasPromiseStyle = name in fs.promises && name !== 'open' && typeof args[0] !== 'number';
    if (style === 'promise' && hasPromiseStyle) return fs.promises[name](...args);
    while (args.at(-1) === undefined) args.pop();
    return new Promise((resolve, reject) =>
      fs[name](...args, (error, value) =>
        name === 'exists' ? resolve(error) : error ? reject(error) : resolve(value),
      ),
    );
  }

  async closeAll() {
    for (const fd of this.descriptors.splice(0)) await this.call('callback', 'close', [fd]);
  }

  /** Turns a generated spec into a real argument: a descriptor, a buffer or a path. */
  toArgument(arg) {
    if (Array.isArray(arg)) return arg.map((each) => this.toArgument(each));
    if (arg?.slot !== undefined)
      return this.descriptors[arg.slot % this.descriptors.length] ?? NO_DESCRIPTOR;
    if (arg?.view) {
      const { buffer } = new Uint8Array(arg.size * 2).fill(arg.fill);
      return arg.view === 'Buffer'
        ? Buffer.from(buffer, 0, arg.size)
        : new globalThis[arg.view](buffer);
    }
    if (arg?.path === undefined) return arg?.constructor === Object ? { ...arg } : arg;
    const path = arg.path ? `${this.root}/${arg.path}` : this.root;
    return arg.as === 'bytes' ? Buffer.from(path) : arg.as === 'url' ? pathToFileURL(path) : path;
  }

  /** Converts a result to plain data, without details that vary between file systems. */
  normalize(value) {
    if (typeof value === 'string') return value.replaceAll(this.root, '@');
    if (typeof value !== 'object' || value === null) return value;
    if (ArrayBuffer.isView(value)) {
      const bytes = Buffer.from(value.buffer, value.byteOffset, value.byteLength);
      return `${value.constructor.name} ${this.normalize(bytes.toString('latin1'))}`;
    }
    if (Array.isArray(value)) {
      const normalized = value.map((each) => this.normalize(each));
      return normalized.sort((a, b) => (JSON.stringify(a) < JSON.stringify(b) ? -1 : 1));
    }
    if (!value.isFile) {
      return Object.fromEntries(
        Object.entries(value).map(([key, each]) => [key, this.normalize(each)]),
      );
    }
    const kind = [value.isFile(), value.isDirectory(), value.isSymbolicLink()];
    if ('name' in value)
      return { kind, ...this.normalize({ name: value.name, in: value.parentPath }) };
    const wasSet = value.mtimeMs < 1.5e12;
    return {
      kind,
      size: value.isFile() && value.size,
      ...(this.modes && {
        mode: value.mode,
        nlink: value.isFile() && value.nlink,
      }),
      time: wasSet && [Math.round(Number(value.mtimeMs) / 10), Math.round(value.mtime / 10)],
      types: ['dev', 'ino', 'blocks', 'birthtimeMs', 'mtimeNs', 'atime'].map(
        (key) => typeof value[key],
      ),
    };
  }
}

const NO_DESCRIPTOR = Symbol('no descriptor');

async function readAllEntries(dir) {
  const entries = [];
  for await (const entry of dir) entries.push(entry);
  return entries;
}
