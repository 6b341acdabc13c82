import { isStackOverflow, WorkError } from './errors.js';
import { groupByLabel, holdsList, ITEM, NO_LISTS, type OemArc, type OemNode, type Shape } from './graph.js';
import { type Atom, C } from './value.js';

/**
 * The key under which an object lists the label of each arc, in order. Only an object whose repeated labels interleave,
 * as XML's can, has it.
 */
export const SEQUENCE: unique symbol = Symbol('sequence');

export interface Fields {
  [label: string]: Document;
  [SEQUENCE]?: readonly string[];
}

/** A tree of OEM in the form that `JSON.parse` gives, so that a polled body needs no copy before the diff. */
export type Document = Atom | Document[] | Fields;

export function isAtom(document: Document | undefined): document is Atom {
  return document === null || (typeof document !== 'object' && document !== undefined);
}

export function isFields(document: Document | undefined): document is Fields {
  return typeof document === 'object' && document !== null && !Array.isArray(document);
}

export function getField(fields: Fields, label: string): Document | undefined {
  return Object.hasOwn(fields, label) ? fields[label] : undefined;
}

/** Assigns a field of any name, `__proto__` included. */
export function setField<T>(fields: Record<string, T>, label: string, value: T): void {
  if (label !== '__proto__') fields[label] = value;
  else Object.defineProperty(fields, label, { value, enumerable: true, writable: true, configurable: true });
}

/** `label`, or the first of `label_2`, `label_3`, ... that is free. */
export function freeLabel(label: string, taken: (label: string) => boolean): string {
  let free = label;
  for (let n = 2; taken(free); n++) free = `${label}_${n}`;
  return free;
}

/** Gives out labels as `freeLabel` does, each only once. It goes on counting where it left off, for a label that repeats. */
export function labelGiver(): (label: string) => string {
  const taken = new Set<string>();
  const counts = new Map<string, number>();
  return (label) => {
    let free = label;
    let n = counts.get(label) ?? 1;
    while (taken.has(free)) free = `${label}_${++n}`;
    counts.set(label, n);
    taken.add(free);
    return free;
  };
}

/** Records the order of the arcs where grouping them by label would lose it. */
export function keepSequence(fields: Fields, labels: readonly string[]): void {
  const runs = labels.filter((label, i) => label !== labels[i - 1]);
  if (new Set(runs).size < runs.length) fields[SEQUENCE] = labels;
}

/** The arcs that a complex document stands for, grouped by label. */
export function membersOf(document: Document[] | Fields): [label: string, members: Document[]][] {
  if (Array.isArray(document)) return [[ITEM, document]];
  return Object.entries(document).map(([label, value]) => [label, Array.isArray(value) ? value : [value]]);
}

export function shapeOf(document: Document[] | Fields): Shape {
  if (Array.isArray(document)) return 'list';
  const lists = Object.keys(document).flatMap((label, i) =>
    Array.isArray(document[label]) ? [[label, i] as const] : [],
  );
  return lists.length ? lists : NO_LISTS;
}

/** The arcs that a complex document stands for, one by one and in their order. */
export function arcsOf(document: Document[] | Fields): [label: string, child: Document][] {
  if (Array.isArray(document)) return document.map((member) => [ITEM, member]);
  const sequence = document[SEQUENCE];
  if (!sequence)
    return membersOf(document).flatMap(([label, members]) =>
      members.map((member): [string, Document] => [label, member]),
    );
  const queues = new Map(membersOf(document).map(([label, members]) => [label, members.toReversed()]));
  return sequence.flatMap((label): [string, Document][] => {
    const member = queues.get(label)?.pop();
    return member === undefined ? [] : [[label, member]];
  });
}

/** Converts a document to OEM objects, whose identifiers count from 0. */
export function toGraph(document: Document): OemNode {
  let nextId = 0;
  const build = (part: Document): OemNode => {
    const id = nextId++;
    if (isAtom(part)) return { id, value: part, arcs: [], shape: NO_LISTS };
    return {
      id,
      value: C,
      arcs: arcsOf(part).map(([label, child]) => ({ label, child: build(child) })),
      shape: shapeOf(part),
    };
  };
  return build(document);
}

const MOST_REPEATS = 1_000_000;
const MAX_DEPTH = 2000;

const noTree = (): WorkError =>
  new WorkError('the object is too deep, or shares too much, to print as a tree; the dot format can show it');

/** The object as a tree. A shared object is repeated, and a cycle ends in `{"$ref": "&id"}`. */
export function toDocument(root: OemNode): Document {
  return toSharedDocument(root, undefined);
}

/** The same, where `known` holds the documents of objects that have not changed since an earlier call, and gets the others. */
export function toSharedDocument(root: OemNode, known: Map<OemNode, Document> | undefined): Document {
  // Every complex object met so far, and whether it is still being unfolded: meeting it then means a cycle.
  const open = new Map<OemNode, boolean>();
  let repeats = 0;

  function fieldsOf({ arcs, shape }: OemNode, read: (arc: OemArc) => Document): Fields {
    const groups = [...groupByLabel(arcs)];
    const repeated = groups.length < arcs.length;
    for (const [label, position] of typeof shape === 'string' ? [] : shape) {
      if (!groups.some(([held]) => held === label)) groups.splice(position, 0, [label, []]);
    }
    const fields: Fields = {};
    for (const [label, group] of groups) {
      const single = group.length === 1 && !holdsList(shape, label) ? group[0] : undefined;
      setField(fields, label, single ? read(single) : group.map(read));
    }
    if (repeated)
      keepSequence(
        fields,
        arcs.map((arc) => arc.label),
      );
    return fields;
  }

  function unfold(node: OemNode, depth: number): Document {
    if (node.value !== C) return node.value;
    const earlier = known?.get(node);
    if (earlier !== undefined) return earlier;
    if (open.get(node)) return { $ref: `&${node.id}` };
    if (open.has(node)) repeats++;
    if (depth > MAX_DEPTH || repeats > MOST_REPEATS) throw noTree();
    open.set(node, true);
    const read = (arc: OemArc): Document => unfold(arc.child, depth + 1);
    const bare = node.shape === 'list' && node.arcs.every((arc) => holdsList('list', arc.label));
    const document = bare ? node.arcs.map(read) : fieldsOf(node, read);
    open.set(node, false);
    known?.set(node, document);
    return document;
  }

  try {
    return unfold(root, 0);
  } catch (error) {
    // How many levels the stack holds depends on the objects' shapes, and may be fewer than `MAX_DEPTH`.
    throw isStackOverflow(error) ? noTree() : error;
  }
}
