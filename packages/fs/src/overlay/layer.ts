import { joinPath } from '../paths.ts';
import type { Stat } from '../port.ts';
import type { SourceFile } from '../transfer.ts';
import type { Content } from './content.ts';

/** One entry as the overlay shows it. */
export interface Node {
  name: string;
  /** The real path. */
  path: string;
  /** Undefined for a root. */
  parent: Node | undefined;
  stat: Stat;
  /** The entry of the base that this node began as, wherever the node has moved since. */
  origin: SourceFile | undefined;
  /** A file's bytes, once they are no longer its origin's. */
  content: Content | undefined;
  /** The target of a link made in the overlay. */
  target: string | undefined;
  /** A directory's held children, and the base's directories that paths have led through. */
  children: Map<string, Node> | undefined;
  /** Whether a directory also has the children that the base has at its path. */
  showsBase: boolean;
  /** Whether the node may differ from the base at its path. */
  touched: boolean;
  /** Whether it or anything below it is touched. Every ancestor of a held node is held. */
  held: boolean;
  /** Whether a directory's time is merely that of the last change to its list of names. */
  timeIsIncidental: boolean;
  /** Whether the base has already allowed writing in this directory. */
  writable: boolean;
}

/** What an overlay holds back: a tree of nodes, and what the base had where they differ. */
export class Layer {
  readonly roots = new Map<string, Node>();
  /** The base's entry at each path that was changed or vacated. It hides the base there. */
  readonly before = new Map<string, Stat>();
  /** The base's files as they were when last read, since a later write may rest on that. */
  readonly read = new Map<string, Stat>();
  /** Whether anything was flushed, which the commit then does too. */
  durable = false;

  /** To be called before a node changes, moves or goes. */
  touch(node: Node): void {
    if (node.touched) return;
    node.touched = true;
    this.before.set(node.path, this.read.get(node.path) ?? node.stat);
    for (let each: Node | undefined = node; each && !each.held; each = each.parent) {
      each.held = true;
      each.parent?.children!.set(each.name, each);
    }
  }

  /** Every held node, depth first: for a tree written in order, that is nearly sorted already. */
  heldNodes(): Node[] {
    const nodes: Node[] = [];
    const open = [this.roots.values()];
    while (open.length > 0) {
      const node = open.at(-1)!.next().value;
      if (!node) open.pop();
      else if (node.held) nodes.push(node);
      if (node?.held && node.children) open.push(node.children.values());
    }
    return nodes;
  }
}

/** A node for an entry of the base. */
export function baseNode(parent: Node | undefined, name: string, origin: SourceFile): Node {
  return makeNode(parent, name, origin.path, origin.stat, origin);
}

/** A node made in the overlay. Its parent must be touched already. */
export function newNode(parent: Node, name: string, stat: Stat): Node {
  const node = makeNode(parent, name, joinPath(parent.path, name), stat, undefined);
  parent.children!.set(name, node);
  return node;
}

function makeNode(
  parent: Node | undefined,
  name: string,
  path: string,
  stat: Stat,
  origin: Node['origin'],
): Node {
  const isDirectory = stat.type === 'directory';
  return {
    name,
    path,
    parent,
    stat,
    origin,
    content: undefined,
    target: undefined,
    children: isDirectory ? new Map() : undefined,
    showsBase: isDirectory && origin !== undefined,
    touched: !origin,
    held: !origin,
    timeIsIncidental: false,
    writable: false,
  };
}
