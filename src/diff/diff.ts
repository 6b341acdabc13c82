import { type Edit, type Layout, type Operation, toRuns } from '../oem/change.js';
import {
  arcsOf,
  type Document,
  type Fields,
  getField,
  isAtom,
  isFields,
  membersOf,
  SEQUENCE,
  shapeOf,
} from '../oem/document.js';
import {
  bare,
  groupByLabel,
  holdsList,
  NO_LISTS,
  type OemArc,
  type OemNode,
  sameShape,
  type Shape,
} from '../oem/graph.js';
import { C, sameValue } from '../oem/value.js';
import { identical } from './equality.js';
import type { InferredKey, InferredKeys } from './infer.js';
import { ListMatch } from './match.js';
import { LabelPath, type MatchRules } from './rules.js';

/** The current snapshot of a history. */
export interface Snapshot {
  readonly root: OemNode;
  /** The first identifier that is free for a new object. */
  readonly nextId: number;
  readonly isTree: boolean;
}

export interface Diff extends Edit {
  /** The keys inferred so far, to be passed to the next diff. */
  readonly inferred: InferredKeys;
}

/** How many inferred keys are remembered. Where labels are data, there is no bound on the number of paths. */
const MOST_INFERRED = 200;

export function limitInferred(inferred: InferredKeys): InferredKeys {
  return new Map([...inferred].slice(0, MOST_INFERRED));
}

/** An arc of the new version: either an existing arc that stays, or the label and content of an arc to add. */
type NewVersionArc = OemArc | { readonly label: string; readonly document: Document };

function inSequence(members: NewVersionArc[], document: Document[] | Fields): NewVersionArc[] {
  const sequence = isFields(document) && document[SEQUENCE];
  if (!sequence) return members;
  const queues = new Map<string, NewVersionArc[]>(sequence.map((label) => [label, []]));
  const queueOf = (label: string): NewVersionArc[] => {
    const queue = queues.get(label);
    if (!queue) throw new Error(`the document's sequence lacks its label "${label}"`);
    return queue;
  };
  for (const member of members.reverse()) queueOf(member.label).push(member);
  return sequence.flatMap((label) => queueOf(label).pop() ?? []);
}

/**
 * Whether an object that is alone under its label is still a record of a list. XML does not mark a list of one, so a
 * feed's only entry is recognised by its label, and any other record by its id.
 */
function looksLikeRecord({ path }: LabelPath, document: Document): boolean {
  return (
    isFields(document) &&
    path.includes('.') &&
    (/\.(item|entry)$/.test(path) || '@id' in document || 'guid' in document)
  );
}

class Differ {
  readonly ops: Operation[] = [];
  readonly layouts: Layout[] = [];
  /** How many lists the walk is within. */
  private listDepth = 0;

  constructor(
    private nextId: number,
    private readonly inferred: Map<string, InferredKey>,
  ) {}

  /**
   * Returns a spanning tree of the graph, and removes the other arcs. A document is a tree, so only the first arc into
   * a shared object can stay.
   */
  spanningTree(root: OemNode): OemNode {
    const top = bare(root);
    const copies = new Map([[root, top]]);
    for (const [node, copy] of copies) {
      for (const { label, child } of node.arcs) {
        if (copies.has(child)) this.ops.push(['remArc', node.id, label, child.id]);
        else {
          const childCopy = bare(child);
          copies.set(child, childCopy);
          copy.arcs.push({ label, child: childCopy });
        }
      }
    }
    return top;
  }

  reconcile(node: OemNode, document: Document, labelPath: LabelPath): void {
    const value = isAtom(document) ? document : C;
    if (!sameValue(node.value, value)) this.ops.push(['updNode', node.id, value]);
    if (isAtom(document)) {
      for (const arc of node.arcs) this.remove(node, arc);
      if (!sameShape(node.shape, NO_LISTS)) this.layouts.push([node.id, NO_LISTS]);
      return;
    }
    const groups = groupByLabel(node.arcs);
    const members: NewVersionArc[] = [];
    for (const [label, news] of membersOf(document)) {
      const listed = !isFields(document) || Array.isArray(getField(document, label)) || holdsList(node.shape, label);
      this.reconcileLabel(groups.get(label) ?? [], label, news, listed, labelPath.within(document, label), members);
    }
    this.arrange(node, inSequence(members, document), shapeOf(document));
  }

  private reconcileLabel(
    arcs: readonly OemArc[],
    label: string,
    news: readonly Document[],
    listed: boolean,
    labelPath: LabelPath,
    members: NewVersionArc[],
  ): void {
    const firstArc = arcs[0];
    const firstNew = news[0];
    const lone = arcs.length === 1 && news.length === 1 && firstArc !== undefined && firstNew !== undefined;
    if (lone && identical(firstArc.child, firstNew)) {
      members.push(firstArc);
      return;
    }
    // A plain field is the same field whatever it holds; a record that happens to be alone is still a record.
    if (
      lone &&
      !listed &&
      !labelPath.key &&
      !this.inferred.has(labelPath.path) &&
      !looksLikeRecord(labelPath, firstNew)
    ) {
      this.reconcile(firstArc.child, firstNew, labelPath);
      members.push(firstArc);
      return;
    }
    const olds = arcs.map((arc) => arc.child);
    const match = new ListMatch(olds, news, labelPath, this.inferred, this.listDepth > 0);
    this.listDepth++;
    news.forEach((document, j) => {
      const arc = match.partnerOf(j, arcs);
      if (arc && !match.knownIdentical[j] && !identical(arc.child, document))
        this.reconcile(arc.child, document, labelPath);
      members.push(arc ?? { label, document });
    });
    this.listDepth--;
  }

  /** Removes the arcs that are not among the members, adds the new members, and notes their order. */
  private arrange(node: OemNode, members: readonly NewVersionArc[], shape: Shape): void {
    let order: number[] | undefined;
    if (members.length !== node.arcs.length || members.some((member, i) => member !== node.arcs[i])) {
      const staying = new Set(members);
      const indexes = new Map<NewVersionArc, number>();
      for (const arc of node.arcs) {
        if (staying.has(arc)) indexes.set(arc, indexes.size);
        else this.remove(node, arc);
      }
      let added = indexes.size;
      for (const member of members) if ('document' in member) this.add(node.id, member.label, member.document);
      order = toRuns(members.map((member) => indexes.get(member) ?? added++));
    }
    if (order) this.layouts.push([node.id, shape, order]);
    else if (!sameShape(node.shape, shape)) this.layouts.push([node.id, shape]);
  }

  private remove(parent: OemNode, { label, child }: OemArc): void {
    this.ops.push(['remArc', parent.id, label, child.id]);
  }

  private add(parent: OemNode['id'], label: string, document: Document): void {
    const id = this.nextId++;
    this.ops.push(['creNode', id, isAtom(document) ? document : C], ['addArc', parent, label, id]);
    if (isAtom(document)) return;
    for (const [label, member] of arcsOf(document)) this.add(id, label, member);
    const shape = shapeOf(document);
    if (shape !== NO_LISTS) this.layouts.push([id, shape]);
  }
}

/** OEMdiff: the edit that turns the snapshot into the document. It builds objects only for what is new. */
export function diff(snapshot: Snapshot, document: Document, rules: MatchRules = {}, known?: InferredKeys): Diff {
  const inferred = new Map(known);
  const differ = new Differ(snapshot.nextId, inferred);
  differ.reconcile(
    snapshot.isTree ? snapshot.root : differ.spanningTree(snapshot.root),
    document,
    new LabelPath(rules),
  );
  return { ops: differ.ops, layouts: differ.layouts, inferred: limitInferred(inferred) };
}
