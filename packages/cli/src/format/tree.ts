import { compareText, joinPath, type EntryType } from '@treeport/fs';
import { displayWidth, escapeControls, type Colour, type Scribbler } from '@treeport/writer';

const LINES_PER_WRITE = 500;

/** Something to draw. The directories on the way to it need not be given. */
export interface TreeItem {
  readonly relativePath: string;
  readonly type: EntryType;
  /** One character for the margin. */
  readonly mark?: string;
  readonly colour?: Colour;
  readonly note?: string;
}

interface TreeNode {
  readonly name: string;
  /** Undefined for a directory that only leads to something. */
  item?: TreeItem;
  readonly children: TreeNode[];
}

interface Row {
  readonly node: TreeNode;
  /** The lines that lead to this row, and those that pass by the rows of its children. */
  readonly guide: string;
  readonly childGuide: string;
}

/** Draws leaves below the root, siblings by name. A note goes where it fits; a name is never cut. */
export function printTree(out: Scribbler, root: string, items: readonly TreeItem[], width: number) {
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

/** A name or a path on one line, with a slash if it is a directory's. */
export const displayName = (name: string, type: EntryType): string =>
  escapeControls(type === 'directory' ? joinPath(name, '') : name);

function buildTree(rootName: string, items: readonly TreeItem[]): TreeNode {
  const root: TreeNode = { name: rootName, children: [] };
  // A path is drawn twice when a directory replaces a file, or the reverse. Only one has children.
  const directories = new Map([['', root]]);

  function addChild(parent: TreeNode, name: string): TreeNode {
    const node = { name, children: [] };
    parent.children.push(node);
    return node;
  }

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

/** Depth first on an explicit stack, since a tree may be thousands of levels deep. */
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
