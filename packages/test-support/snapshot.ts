/**
 * Records every entry below `root` by relative path: its type, mode and content. `times` adds the
 * mtime, and `owners` adds the owner, the group and the link count.
 */
export function snapshot(fs, root, { times = false, owners = false } = {}) {
  const { sync } = fs;
  const found = {};
  const pending = [''];
  for (const relative of pending) {
    const path = `${root}/${relative}`.replace(/(?<=.)\/$/, '');
    const { type, mode, mtimeMs, uid, gid, nlink } = sync.lstat(path);
    const owner = owners ? ` ${uid}:${gid} x${nlink}` : '';
    const time = (times ? ` @${Math.round(mtimeMs)}` : '') + owner;
    const key = `/${relative}`;
    try {
      if (type === 'symlink') found[key] = `-> ${sync.readlink(path)}${owner}`;
      else if (type === 'file') {
        const content = Buffer.from(sync.readFile(path)).toString('latin1');
        found[key] = `file ${mode.toString(8)}${time} ${content}`;
      } else {
        found[key] = `${type} ${mode.toString(8)}${time}`;
        const names = type === 'directory' ? sync.readdir(path).map(({ name }) => name) : [];
        for (const name of names) sync.lstat(`${path}/${name}`);
        pending.push(...names.map((name) => (relative ? `${relative}/${name}` : name)));
      }
    } catch (error) {
      if (error.code !== 'EACCES') throw error;
      found[key] = `${type} ${mode.toString(8)}${time} closed`;
    }
  }
  return found;
}
