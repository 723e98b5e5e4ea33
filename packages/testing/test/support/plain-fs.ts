const fail = (code) => {
  throw Object.assign(new Error(code), { code });
};

/** An adapter as a user might write one: nested maps, plain errors, the required operations only. */
export class PlainFs {
  #root = new Map();

  /** Resolves a path to its components, its parent directory and, if it exists, its node. */
  #locate(path) {
    const names = [];
    const nodes = [this.#root];
    for (const name of path.split('/')) {
      const directory = nodes.at(-1) ?? fail('ENOENT');
      if (!(directory instanceof Map)) fail('ENOTDIR');
      if (name === '..' && names.pop()) nodes.pop();
      if (['', '.', '..'].includes(name)) continue;
      names.push(name);
      nodes.push(directory.get(name));
    }
    return { names, name: names.at(-1), parent: nodes.at(-2), node: nodes.at(-1) };
  }

  #find(path, type = undefined) {
    const resolved = this.#locate(path);
    if (!resolved.node) fail('ENOENT');
    if (type && typeOf(resolved.node) !== type) fail(type === 'file' ? 'EISDIR' : 'ENOTDIR');
    return resolved;
  }

  async readdir(path) {
    const { node } = this.#find(path, 'directory');
    return [...node].map(([name, child]) => ({ name, type: typeOf(child) }));
  }

  async stat(path) {
    const { node } = this.#find(path);
    return { type: typeOf(node), size: node.length ?? 0, mode: 0o755, mtimeMs: 0 };
  }

  lstat(path) {
    return this.stat(path);
  }

  async realpath(path) {
    return `/${this.#find(path).names.join('/')}`;
  }

  async readFile(path) {
    return Buffer.from(this.#find(path, 'file').node);
  }

  async writeFile(path, data, { exclusive = false } = {}) {
    const { parent, name, node } = this.#locate(path);
    if (node && exclusive) fail('EEXIST');
    if (node instanceof Map) fail('EISDIR');
    parent.set(name, Buffer.from(data));
  }

  async mkdir(path, { recursive = false } = {}) {
    const steps = path.split('/');
    for (let length = recursive ? 1 : steps.length; length <= steps.length; length++) {
      const { parent, name, node } = this.#locate(steps.slice(0, length).join('/'));
      if (!node) parent.set(name, new Map());
      else if (length === steps.length && !(recursive && node instanceof Map)) fail('EEXIST');
    }
  }

  async rename(fromPath, toPath) {
    const from = this.#find(fromPath);
    const to = this.#locate(toPath);
    if (from.node === to.node) return;
    if (from.names.every((name, index) => name === to.names[index])) fail('EINVAL');
    if (to.node && this.#find(toPath, typeOf(from.node)).node.size > 0) fail('ENOTEMPTY');
    from.parent.delete(from.name);
    to.parent.set(to.name, from.node);
  }

  async unlink(path) {
    const { parent, name } = this.#find(path, 'file');
    parent.delete(name);
  }

  async rmdir(path) {
    const { parent, name, node } = this.#find(path, 'directory');
    if (node.size > 0) fail('ENOTEMPTY');
    parent.delete(name);
  }
}

const typeOf = (node) => (node instanceof Map ? 'directory' : 'file');
