import { type Arrangement, renumber, rearrangementTo } from '../oem/arrangement.js';
import {
  applyRuns,
  type ChangeSet,
  type Dimension,
  type Edit,
  NOTHING,
  type Origin,
  originOf,
  type Vocabulary,
} from '../oem/change.js';
import { arcsOf, type Document, type Fields, isAtom, shapeOf } from '../oem/document.js';
import { listedLabels, type Oid } from '../oem/graph.js';
import type { Clock, Time } from '../oem/time.js';
import type { EditTarget } from '../oem/validity.js';
import { C } from '../oem/value.js';
import { recordAround, withDormantRecords } from './dormant.js';
import { type ArcAnnotation, DoemArc, DoemNode, type Dormant, NONE } from './node.js';

/** The annotations of one time, by kind: an entry of the index `Doem.annotated`. */
export interface Annotated {
  readonly at: Time;
  readonly cre: DoemNode[];
  readonly upd: DoemNode[];
  readonly add: DoemArc[];
  readonly rem: DoemArc[];
}

/** A snapshot partway through a history, with what is needed to go on from it without the changes before. */
export interface Checkpoint extends Origin {
  readonly at: Time;
  readonly nextId: number;
  readonly vocabulary: Vocabulary<readonly string[]>;
  readonly dormant?: readonly Dormant[];
}

/** An OEM database and its history as annotations, kept up to date one change set at a time. */
export class Doem implements EditTarget {
  readonly root: DoemNode;
  readonly clock: Clock;
  /**
   * The polling times, including polls that changed nothing. If the database started from a checkpoint, the first is
   * the checkpoint's time.
   */
  readonly times: Time[] = [];
  /** The index on annotations, oldest first. */
  readonly annotated: Annotated[] = [];
  readonly vocabulary: Vocabulary<Set<string>>;
  /** Whether the database started from a checkpoint, and so lacks the annotations up to its first time. */
  readonly partial: boolean;
  /** No object has ever had this number or a higher one as its identifier. */
  nextId = 0;
  /** False once any object has had two arcs into it. */
  isTree = true;
  /**
   * The dimensions of a multidimensional source. Its context edges are held as arcs, labelled with their specifiers.
   */
  dimensions: readonly Dimension[] | undefined;
  private readonly nodes = new Map<Oid, DoemNode>();
  private readonly rootId: Oid;
  private readonly dormant: readonly Dormant[] = NONE;
  /** How many objects lie within dormant records, which are held as documents until their arcs are first read. */
  private unbuilt = 0;

  constructor(origin: Origin | Checkpoint = NOTHING) {
    const known = origin.vocabulary;
    this.vocabulary = { all: new Set(known?.all), root: new Set(known?.root), lists: new Set(known?.lists) };
    this.clock = origin.clock;
    this.rootId = origin.root;
    this.partial = 'at' in origin;
    if ('at' in origin) this.times.push(origin.at);
    this.nextId = origin.nextId ?? 0;
    this.edit(origin, undefined);
    this.root = this.requireNode(origin.root);
    if ('dormant' in origin) this.dormant = origin.dormant ?? NONE;
    const wake = (record: Dormant): void => this.wake(record);
    for (const record of this.dormant) {
      this.requireNode(record[0]).dormant = { record, wake };
      this.unbuilt += record[1] - 1;
    }
  }

  /** How many objects the database holds, including deleted objects. */
  get size(): number {
    return this.nodes.size + this.unbuilt;
  }

  node(id: Oid): DoemNode | undefined {
    const node = this.nodes.get(id);
    if (node || !this.unbuilt || typeof id !== 'number') return node;
    const record = recordAround(this.dormant, id);
    if (!record) return undefined;
    this.wake(record);
    return this.nodes.get(id);
  }

  /** Every object, deleted ones too. */
  allNodes(): Iterable<DoemNode> {
    for (const record of this.unbuilt ? this.dormant : NONE) this.wake(record);
    return this.nodes.values();
  }

  isReachable(id: Oid): boolean {
    const node = this.node(id);
    const ancestors = new Set(node && [node]);
    for (const ancestor of ancestors) {
      if (ancestor === this.root) return true;
      for (const arc of ancestor.incoming()) if (arc.present) ancestors.add(arc.parent);
    }
    return false;
  }

  hasArc(parent: Oid, label: string, child: Oid): boolean {
    return this.findArc(parent, label, child)?.present ?? false;
  }

  /** Annotates the graph with a change set, which must be valid (see `checkEdit`) and later than the last. */
  apply(changeSet: ChangeSet): void {
    const index: Annotated = { at: changeSet.at, cre: [], upd: [], add: [], rem: [] };
    this.edit(changeSet, index);
    this.times.push(changeSet.at);
    if (changeSet.ops.length) this.annotated.push(index);
  }

  checkpoint(): Checkpoint {
    // Only a tree gets dormant records, because documents would repeat the objects that a graph shares.
    return { ...this.asOrigin(this.isTree ? withDormantRecords(this.root) : undefined), at: this.times.at(-1)! };
  }

  /** The current snapshot, for a history to start from. */
  asOrigin(edit: Edit = originOf(this.root)): Omit<Checkpoint, 'at'> {
    const { all, root, lists } = this.vocabulary;
    const vocabulary = { all: [...all], root: [...root], lists: [...lists] };
    return {
      ...edit,
      root: this.rootId,
      clock: this.clock,
      nextId: this.nextId,
      vocabulary,
      ...(this.dimensions && { dimensions: this.dimensions }),
    };
  }

  /** Looks up an object that a valid edit or checkpoint names, and that therefore exists. */
  private requireNode(id: Oid): DoemNode {
    const node = this.node(id);
    if (!node) throw new Error(`the history has no object ${id}`);
    return node;
  }

  /** Builds the objects within a dormant record. */
  private wake([id, size, content]: Dormant): void {
    const top = this.requireNode(id);
    if (!top.dormant) return;
    top.dormant = undefined;
    this.unbuilt -= size - 1;
    let next = id + 1;
    const fill = (parent: DoemNode, document: Document[] | Fields): void => {
      parent.shape = shapeOf(document);
      parent.arcs = arcsOf(document).map(([label, member], position) => {
        const child = new DoemNode(next++, isAtom(member) ? member : C, undefined);
        this.nodes.set(child.id, child);
        if (!isAtom(member)) fill(child, member);
        const arc = new DoemArc(parent, label, child, undefined);
        arc.position = position;
        child.firstIncoming = arc;
        return arc;
      });
    };
    fill(top, content as Document[] | Fields);
  }

  private findArc(parent: Oid, label: string, child: Oid): DoemArc | undefined {
    let arc = this.node(child)?.firstIncoming;
    while (arc && !(arc.parent.id === parent && arc.label === label)) arc = arc.nextIncoming;
    return arc;
  }

  private addToVocabulary(parent: DoemNode, label: string): void {
    this.vocabulary.all.add(label);
    if (parent.id === this.rootId) this.vocabulary.root.add(label);
  }

  /**
   * Applies an edit and lists its annotations in `index`. With no `index`, the edit builds the original snapshot and
   * leaves no annotation.
   */
  private edit({ ops, layouts, dimensions }: Edit, index: Annotated | undefined): void {
    this.dimensions = dimensions ?? this.dimensions;
    const at = index?.at;
    for (const op of ops) {
      if (op[0] !== 'creNode') continue;
      const node = new DoemNode(op[1], op[2], at);
      this.nodes.set(node.id, node);
      index?.cre.push(node);
      if (typeof node.id === 'number' && node.id >= this.nextId) this.nextId = node.id + 1;
    }

    const before = new Map<DoemNode, Arrangement<DoemArc>>();
    const editableArcs = (node: DoemNode): DoemArc[] => {
      // A new object has no earlier arrangement to keep.
      if (node.created === at) {
        if (node.arcs === NONE) node.arcs = [];
      } else if (!before.has(node)) {
        before.set(node, { arcs: node.arcs, shape: node.shape });
        node.arcs = [...node.arcs];
      }
      return node.arcs as DoemArc[];
    };
    // Nearly every arc has just its `add` annotation, so the arcs of this edit share one list.
    const added: readonly ArcAnnotation[] = index ? [{ kind: 'add', at: index.at }] : NONE;
    for (const op of ops) {
      if (op[0] === 'addArc') {
        const arc = this.findArc(op[1], op[2], op[3]) ?? this.connect(op[1], op[2], op[3]);
        arc.annotations = arc.annotations.length ? [...arc.annotations, ...added] : added;
        const siblings = editableArcs(arc.parent);
        arc.position = siblings.length;
        siblings.push(arc);
        index?.add.push(arc);
      } else if (op[0] === 'remArc' && index) {
        const arc = this.findArc(op[1], op[2], op[3]);
        if (!arc) throw new Error(`the history has no arc "${op[2]}" from ${op[1]} to ${op[3]} to remove`);
        if (!arc.annotations.some(({ kind }) => kind === 'rem')) {
          arc.parent.everRemoved ??= [];
          arc.parent.everRemoved.push(arc);
        }
        arc.annotations = [...arc.annotations, { kind: 'rem', at: index.at }];
        arc.position = -1;
        editableArcs(arc.parent);
        index.rem.push(arc);
      } else if (op[0] === 'updNode' && index) {
        const node = this.requireNode(op[1]);
        node.updates ??= [];
        node.updates.push({ at: index.at, old: node.value });
        node.value = op[2];
        index.upd.push(node);
      }
    }

    for (const node of new Set(index?.rem.map((arc) => arc.parent))) {
      node.arcs = node.arcs.filter((arc) => arc.present);
      renumber(node.arcs);
    }
    for (const [id, shape, order] of layouts) {
      const node = this.requireNode(id);
      const arcs = editableArcs(node);
      node.shape = shape;
      if (order) {
        node.arcs = applyRuns(arcs, order);
        renumber(node.arcs);
      }
      for (const label of listedLabels(shape)) {
        this.addToVocabulary(node, label);
        this.vocabulary.lists.add(label);
      }
    }
    // The original snapshot has no earlier arrangements.
    if (at === undefined) return;
    for (const [node, arrangement] of before) {
      node.rearrangements ??= [];
      node.rearrangements.push(rearrangementTo(arrangement, at));
    }
  }

  private connect(parent: Oid, label: string, childId: Oid): DoemArc {
    const child = this.requireNode(childId);
    if (child.firstIncoming || childId === this.rootId) this.isTree = false;
    child.firstIncoming = new DoemArc(this.requireNode(parent), label, child, child.firstIncoming);
    this.addToVocabulary(child.firstIncoming.parent, label);
    return child.firstIncoming;
  }
}
