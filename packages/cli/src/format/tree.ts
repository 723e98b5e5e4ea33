// Draws a list of paths as a tree, in the style of the Unix `tree` command.
//
// The files in this folder format data for a writer that they are given. They know nothing of flags
// or streams. File names are untrusted, so their control characters are always escaped.
import { compareText, joinPath, type EntryType } from '@treeport/fs';
import { displayWidth, escapeControls, type Colour, type Scribbler } from '@treeport/writer';

/** The writer buffers its output, so a long listing is flushed in batches. */
const LINES_PER_WRITE = 500;

/** An entry to draw. Its ancestor directories are drawn even if they are not items themselves. */
export interface DrawnEntry {
  readonly relativePath: string;
  readonly type: EntryType;
  /** One character for the left margin, such as `+`. */
  readonly mark?: string;
  readonly colour?: Colour;
  /** Grey text after the name. Dropped if the line would be too wide. */
  readonly note?: string;
}

interface TreeNode {
  readonly name: string;
  /** Undefined for a directory that is only an ancestor of an item. */
  item?: DrawnEntry;
  readonly children: TreeNode[];
}

interface Row {
  readonly node: TreeNode;
  /** The box-drawing characters before this row's name, such as `│   ├── `. */
  readonly guide: string;
  /** The prefix of the guides of this row's children. */
  readonly childGuide: string;
}

/** Draws `items` under the label `root`, with siblings sorted by name. Names are never cut. */
export function printTree(
  out: Scribbler,
  root: string,
  items: readonly DrawnEntry[],
  width: number,
) {
  const hasMargin = items.some(({ mark }) => mark !== undefined);
  let lineCount = 0;
  for (const { node, guide } of flattenTree(buildTree(root, items))) {
    const { type = 'directory', mark = ' ', colour, note } = node.item ?? {};
    const margin = hasMargin ? `${mark} ` : '';
    const name = displayName(node.name, type);
    const useColour = () => (colour ? out.reset().fore(colour) : out.reset());

    useColour().bold().text(margin).reset().darkGray().text(guide);
    useColour();
    if (type === 'directory' && node.item) out.bold();
    out.text(name).reset();
    if (
      note &&
      (width === Infinity || displayWidth(`${margin}${guide}${name}  ${note}`) <= width)
    ) {
      out.darkGray().text(`  ${note}`).reset();
    }
    out.ln();
    if (++lineCount % LINES_PER_WRITE === 0) out.flush();
  }
  return out;
}

/** Escapes the control characters of a name or path, and appends `/` for a directory. */
export const displayName = (name: string, type: EntryType): string =>
  escapeControls(type === 'directory' ? joinPath(name, '') : name);

function buildTree(rootName: string, items: readonly DrawnEntry[]): TreeNode {
  const root: TreeNode = { name: rootName, children: [] };
  // Only directories are indexed by path. When a directory replaces a file, or the reverse, the
  // path has two items and gets two rows.
  const directories = new Map([['', root]]);

  function addChild(parent: TreeNode, name: string): TreeNode {
    const node = { name, children: [] };
    parent.children.push(node);
    return node;
  }

  /** Returns the node of a directory, and creates it and its ancestors if needed. */
  function directoryAt(names: readonly string[]): TreeNode {
    const existing = directories.get(names.join('/'));
    if (existing) return existing;
    let node = root;
    let path = '';
    for (const name of names) {
      path = path === '' ? name : `${path}/${name}`;
      node = directories.get(path) ?? addChild(node, name);
      directories.set(path, node);
    }
    return node;
  }

  for (const item of items) {
    const names = item.relativePath.split('/');
    if (item.type === 'directory') directoryAt(names).item = item;
    else addChild(directoryAt(names.slice(0, -1)), names.at(-1)!).item = item;
  }
  return root;
}

/**
 * Yields the rows depth first. Uses an explicit stack, as a tree may be thousands of levels deep.
 */
function* flattenTree(root: TreeNode): Generator<Row> {
  const stack: Row[] = [{ node: root, guide: '', childGuide: '' }];
  for (let row; (row = stack.pop());) {
    yield row;
    const lastFirst = row.node.children.sort((a, b) => compareText(a.name, b.name)).reverse();
    for (const [index, node] of lastFirst.entries()) {
      const [connector, continuation] = index === 0 ? ['└── ', '    '] : ['├── ', '│   '];
      stack.push({
        node,
        guide: row.childGuide + connector,
        childGuide: row.childGuide + continuation,
      });
    }
  }
}
