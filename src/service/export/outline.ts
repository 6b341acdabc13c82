// Finds the records of a snapshot, and keeps that answer up to date without walking the lists again.
import { declaredKey, type MatchRules } from '../../diff/rules.js';
import type { Annotated } from '../../doem/doem.js';
import type { Namer } from '../../doem/location.js';
import type { DoemArc, DoemNode } from '../../doem/node.js';
import { type Document, type Fields, setField } from '../../oem/document.js';
import { WorkError } from '../../oem/errors.js';
import { groupByLabel, holdsList, listedLabels } from '../../oem/graph.js';
import { appendTo } from '../../oem/multimap.js';
import { C } from '../../oem/value.js';

/** A record in its place: a member of an outermost list, or an object that has a key. */
export interface OutlineMember {
  readonly node: DoemNode;
  /** The dotted path of labels that leads to the record. */
  readonly list: string;
  /** The objects from the root down to the list. */
  readonly ancestors: readonly DoemNode[];
}

export interface OutlineUpdate {
  readonly added: readonly OutlineMember[];
  readonly removed: readonly OutlineMember[];
  /** What lies outside all lists. */
  readonly outside: Document;
}

/** An object outside all lists. One that is shared has a container for each path to it, as it has in `qss show`. */
interface Container {
  readonly node: DoemNode;
  /** The container's dotted path with a last dot, or nothing for the root. */
  readonly prefix: string;
  /** The objects from the root down to this one. */
  readonly ancestors: readonly DoemNode[];
  readonly members: Map<DoemArc, OutlineMember>;
  /** How many of the members each label has. */
  readonly counts: Map<string, number>;
  /** The arcs that lead to no member. */
  readonly others: Set<DoemArc>;
  readonly inner: Map<DoemArc, Container>;
}

/** The state of one update. */
interface OutlineWalk {
  readonly editedArcs: ReadonlyMap<DoemNode, readonly DoemArc[]>;
  readonly added: OutlineMember[];
  readonly removed: OutlineMember[];
  readonly visited: Set<DoemNode>;
  repeats: number;
}

const MOST_REPEATS = 100_000;
const MAX_DEPTH = 2000;

function containerOf(node: DoemNode, prefix: string, above: readonly DoemNode[]): Container {
  const ancestors = [...above, node];
  return {
    node,
    prefix,
    ancestors,
    members: new Map(),
    counts: new Map(),
    others: new Set(node.arcs),
    inner: new Map(),
  };
}

function removeMembers({ members, inner }: Container, walk: OutlineWalk): void {
  for (const member of members.values()) walk.removed.push(member);
  for (const container of inner.values()) removeMembers(container, walk);
}

/** Drops a container's removed arcs. Its added arcs go into `others`, until `findMembers` has looked at them. */
function followEdits({ node, members, counts, others }: Container, walk: OutlineWalk): void {
  for (const arc of walk.editedArcs.get(node) ?? []) {
    const member = members.get(arc);
    if (arc.present) others.add(arc);
    else if (!member) others.delete(arc);
    else {
      members.delete(arc);
      counts.set(arc.label, (counts.get(arc.label) ?? 0) - 1);
      walk.removed.push(member);
    }
  }
}

export class RecordOutline {
  private readonly top: Container;
  /** The paths that have held records. XML does not mark a list of one, so a lone object there is still a record. */
  private readonly lists = new Set<string>();

  constructor(
    root: DoemNode,
    private readonly rules: MatchRules,
    private readonly namer: Namer | undefined,
  ) {
    this.top = containerOf(root, '', []);
  }

  /** Reads the original snapshot or, with `annotated`, follows a change set. */
  update(annotated?: Annotated): OutlineUpdate {
    const editedArcs = new Map<DoemNode, DoemArc[]>();
    for (const arc of annotated ? [...annotated.rem, ...annotated.add] : [])
      if (arc.parent.created !== annotated?.at) appendTo(editedArcs, arc.parent, arc);
    const walk: OutlineWalk = { editedArcs, added: [], removed: [], visited: new Set(), repeats: 0 };
    const fields = this.visit(this.top, walk) ?? {};
    const { value } = this.top.node;
    return { added: walk.added, removed: walk.removed, outside: value === C ? fields : value };
  }

  /** Updates a container and those within it. Returns its fields, or undefined if it holds nothing but lists. */
  private visit(container: Container, walk: OutlineWalk): Fields | undefined {
    const { node, ancestors, members, others, inner } = container;
    if (walk.visited.has(node)) walk.repeats++;
    walk.visited.add(node);
    if (walk.repeats > MOST_REPEATS || ancestors.length > MAX_DEPTH)
      throw new WorkError('the history is too deep, or shares too much, to lay out as tables');

    followEdits(container, walk);
    this.findMembers(container, walk);
    for (const [arc, within] of inner) {
      if (others.has(arc) && arc.child.value === C) continue;
      inner.delete(arc);
      removeMembers(within, walk);
    }

    const fields: Fields = {};
    for (const arc of others) {
      const value = this.valueUnder(container, arc, walk);
      if (value !== undefined) setField(fields, arc.label, value);
    }
    const holdsLists = members.size > 0 || inner.size > 0 || listedLabels(node.shape).length > 0;
    return holdsLists && !Object.keys(fields).length ? undefined : fields;
  }

  private valueUnder({ prefix, ancestors, inner }: Container, arc: DoemArc, walk: OutlineWalk): Document | undefined {
    const { label, child } = arc;
    if (child.value !== C) return child.value;
    if (ancestors.includes(child)) return { $ref: `&${child.id}` };
    const container = inner.get(arc) ?? containerOf(child, `${prefix}${label}.`, ancestors);
    inner.set(arc, container);
    return this.visit(container, walk);
  }

  /** Makes members of the arcs that lead to records. A member stays one for as long as its arc is there. */
  private findMembers({ node, prefix, ancestors, members, counts, others }: Container, walk: OutlineWalk): void {
    for (const [label, arcs] of groupByLabel([...others].sort((a, b) => a.position - b.position))) {
      const list = prefix + label;
      const count = (counts.get(label) ?? 0) + arcs.length;
      const isList = count > 1 || holdsList(node.shape, label);
      if (!isList && !arcs.some(({ child }) => this.isLoneRecord(child, list))) continue;
      this.lists.add(list);
      counts.set(label, count);
      for (const arc of arcs) {
        const member = { node: arc.child, list, ancestors };
        others.delete(arc);
        members.set(arc, member);
        walk.added.push(member);
      }
    }
  }

  private isLoneRecord(node: DoemNode, path: string): boolean {
    if (node.value !== C) return false;
    return (
      this.lists.has(path) || declaredKey(this.rules, path) !== undefined || this.namer?.(node, path) !== undefined
    );
  }
}
