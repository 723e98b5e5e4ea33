import { joinPath } from '../paths.ts';
import type { Stat } from '../port.ts';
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
  origin: { readonly path: string; readonly stat: Stat } | undefined;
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

  /** Every held node, parents first. */
  heldNodes(): Node[] {
    const nodes = [...this.roots.values()].filter((root) => root.held);
    for (const node of nodes) {
      for (const child of node.children?.values() ?? []) if (child.held) nodes.push(child);
    }
    return nodes;
  }
}

/** A node for the base's entry at `path`. */
export function baseNode(parent: Node | undefined, name: string, path: string, stat: Stat): Node {
  const isDirectory = stat.type === 'directory';
  return {
    name,
    path,
    parent,
    stat,
    origin: { path, stat },
    content: undefined,
    target: undefined,
    children: isDirectory ? new Map() : undefined,
    showsBase: isDirectory,
    touched: false,
    held: false,
    timeIsIncidental: false,
    writable: false,
  };
}

/** A node made in the overlay. Its parent must be touched already. */
export function newNode(parent: Node, name: string, stat: Stat): Node {
  const node = baseNode(parent, name, joinPath(parent.path, name), stat);
  node.origin = undefined;
  node.showsBase = false;
  node.touched = node.held = true;
  parent.children!.set(name, node);
  return node;
}
