import { compareText, joinPath, type EntryType } from '@treeport/fs';
import { displayWidth, escapeControls, type Colour, type Scribbler } from '@treeport/writer';

const LINES_PER_WRITE = 500;

/** Something to draw. The directories on the way to it need not be given. */
export interface Leaf {
  readonly relativePath: string;
  readonly type: EntryType;
  /** One character for the margin. */
  readonly mark?: string;
  readonly colour?: Colour;
  readonly note?: string;
}

interface Branch {
  readonly name: string;
  /** Undefined for a directory that only leads to something. */
  leaf?: Leaf;
  readonly children: Branch[];
}

interface Row {
  readonly branch: Branch;
  /** The lines that lead to this row, and those that pass by the rows of its children. */
  readonly guide: string;
  readonly guideBelow: string;
}

/** Draws leaves below the root, siblings by name. A note goes where it fits; a name is never cut. */
export function printTree(out: Scribbler, root: string, leaves: readonly Leaf[], width: number) {
  const hasMargin = leaves.some(({ mark }) => mark !== undefined);
  let lines = 0;
  for (const { branch, guide } of rowsOf(grow(root, leaves))) {
    const { type = 'directory', mark = ' ', colour, note } = branch.leaf ?? {};
    const margin = hasMargin ? `${mark} ` : '';
    const name = nameOf(branch.name, type);
    const inked = () => (colour ? out.reset().fore(colour) : out.reset());

    inked().bold().text(margin).reset().darkGray().text(guide);
    inked();
    if (type === 'directory' && branch.leaf) out.bold();
    out.text(name).reset();
    if (
      note &&
      (width === Infinity || displayWidth(`${margin}${guide}${name}  ${note}`) <= width)
    ) {
      out.darkGray().text(`  ${note}`).reset();
    }
    out.ln();
    if (++lines % LINES_PER_WRITE === 0) out.flush();
  }
  return out;
}

/** A name or a path on one line, with a slash if it is a directory's. */
export const nameOf = (name: string, type: EntryType): string =>
  escapeControls(type === 'directory' ? joinPath(name, '') : name);

function grow(rootName: string, leaves: readonly Leaf[]): Branch {
  const root: Branch = { name: rootName, children: [] };
  // A path is drawn twice when a directory replaces a file, or the reverse. Only one has children.
  const directories = new Map([['', root]]);

  function sprout(parent: Branch, name: string): Branch {
    const branch = { name, children: [] };
    parent.children.push(branch);
    return branch;
  }

  function directoryAt(names: readonly string[]): Branch {
    const known = directories.get(names.join('/'));
    if (known) return known;
    let branch = root;
    let path = '';
    for (const name of names) {
      path = path === '' ? name : `${path}/${name}`;
      branch = directories.get(path) ?? sprout(branch, name);
      directories.set(path, branch);
    }
    return branch;
  }

  for (const leaf of leaves) {
    const names = leaf.relativePath.split('/');
    if (leaf.type === 'directory') directoryAt(names).leaf = leaf;
    else sprout(directoryAt(names.slice(0, -1)), names.at(-1)!).leaf = leaf;
  }
  return root;
}

/** Depth first on an explicit stack, since a tree may be thousands of levels deep. */
function* rowsOf(root: Branch): Generator<Row> {
  const stack: Row[] = [{ branch: root, guide: '', guideBelow: '' }];
  for (let row; (row = stack.pop());) {
    yield row;
    const lastFirst = row.branch.children.sort((a, b) => compareText(a.name, b.name)).reverse();
    for (const [index, branch] of lastFirst.entries()) {
      const [joint, rail] = index === 0 ? ['└── ', '    '] : ['├── ', '│   '];
      stack.push({ branch, guide: row.guideBelow + joint, guideBelow: row.guideBelow + rail });
    }
  }
}
