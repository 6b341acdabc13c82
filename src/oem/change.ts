import { NO_LISTS, type OemNode, type Oid, sameShape, type Shape } from './graph.js';
import { type Clock, formatTime, type Time } from './time.js';
import { C, type Value } from './value.js';

export type NodeOperation = readonly [kind: 'creNode' | 'updNode', node: Oid, value: Value];
export type ArcOperation = readonly [kind: 'addArc' | 'remArc', parent: Oid, label: string, child: Oid];

/** The four basic change operations. */
export type Operation = NodeOperation | ArcOperation;

/**
 * An object's new shape and order, which are stored but do not count as a change. After the operations, the arcs that
 * stayed come first and the added arcs follow. `order` rearranges that list, and lists runs of its indexes: start,
 * length, start, length, ...
 */
export type Layout = readonly [node: Oid, shape: Shape, order?: readonly number[]];

/** A dimension and its domain, in order. */
export interface Dimension {
  readonly name: string;
  readonly values: readonly string[];
}

/** A set of operations: the order in which they are listed does not matter to the graph that they give. */
export interface Edit {
  readonly ops: readonly Operation[];
  readonly layouts: readonly Layout[];
  /**
   * Every dimension that a multidimensional source has had. Present only if a dimension is new or has gained values.
   */
  readonly dimensions?: readonly Dimension[];
}

export const NO_EDIT: Edit = { ops: [], layouts: [] };

/** The changes of one polling time. There may be none. */
export interface ChangeSet extends Edit {
  readonly at: Time;
  readonly id?: string;
  /** Complex changes, each made of this set's changes beneath an object. */
  readonly changes?: readonly (readonly [name: string, on: Oid])[];
  /** The new objects that are copies, each with its origin as `HISTORY#OID`. */
  readonly copies?: readonly (readonly [node: Oid, origin: string])[];
}

/** A named group of earlier changes. It adds nothing to the DOEM database. */
export interface ComplexChange {
  readonly change: string;
  readonly id: string;
  readonly on: Oid;
  readonly of: readonly string[];
}

/**
 * The ids by which a complex change may refer to a change set: the set's time as it is printed, and its `id` if any.
 */
export function idsOf({ at, id }: ChangeSet, clock: Clock): string[] {
  return [String(formatTime(at, clock)), ...(id === undefined ? [] : [id])];
}

/** The snapshot that a history starts from, as the edit that builds it. */
export interface Origin extends Edit {
  readonly root: Oid;
  readonly clock: Clock;
  /**
   * If the origin replaces earlier changes, `nextId` is the first identifier that they left free, and `vocabulary`
   * holds the labels that they used.
   */
  readonly nextId?: number;
  readonly vocabulary?: Vocabulary<readonly string[]>;
}

/** The labels that a history has ever had: anywhere, on the root, and on a list. */
export type Vocabulary<T> = Readonly<Record<'all' | 'root' | 'lists', T>>;

/** The origin of a polled history: a root, and no more. */
export const NOTHING: Origin = { root: 0, clock: 'dates', ops: [['creNode', 0, C]], layouts: [] };

export interface ChangeCounts {
  cre: number;
  upd: number;
  add: number;
  rem: number;
}

export function isNodeOperation(op: Operation): op is NodeOperation {
  return op[0] === 'creNode' || op[0] === 'updNode';
}

const ANNOTATIONS = { creNode: 'cre', updNode: 'upd', addArc: 'add', remArc: 'rem' } as const;

export function countChanges({ ops }: Edit): ChangeCounts {
  const counts = { cre: 0, upd: 0, add: 0, rem: 0 };
  for (const [kind] of ops) counts[ANNOTATIONS[kind]]++;
  return counts;
}

/** The edit that builds a database, in the order in which a diff would: each object just before the arc to it. */
export function originOf(root: OemNode, clock: Clock = 'dates'): Origin {
  const ops: Operation[] = [];
  const layouts: Layout[] = [];
  const seen = new Set<OemNode>();
  const open: { node: OemNode; next: number }[] = [];
  const create = (node: OemNode): void => {
    seen.add(node);
    open.push({ node, next: 0 });
    ops.push(['creNode', node.id, node.value]);
    if (!sameShape(node.shape, NO_LISTS)) layouts.push([node.id, node.shape]);
  };
  create(root);
  for (let top = open.at(-1); top; top = open.at(-1)) {
    const arc = top.node.arcs[top.next++];
    if (!arc) open.pop();
    else {
      if (!seen.has(arc.child)) create(arc.child);
      ops.push(['addArc', top.node.id, arc.label, arc.child.id]);
    }
  }
  return { root: root.id, clock, ops, layouts };
}

/** Encodes a permutation as the `order` of a layout. Returns undefined if the permutation moves nothing. */
export function toRuns(indexes: readonly number[]): number[] | undefined {
  const runs: number[] = [];
  let start = 0;
  let length = 0;
  for (const index of indexes) {
    if (index === start + length) length++;
    else {
      if (length) runs.push(start, length);
      start = index;
      length = 1;
    }
  }
  if (length) runs.push(start, length);
  return runs.length > 2 ? runs : undefined;
}

export function applyRuns<T>(items: readonly T[], runs: readonly number[]): T[] {
  const ordered: T[] = [];
  for (let run = 0; run < runs.length; run += 2) {
    const start = runs[run]!;
    const end = start + runs[run + 1]!;
    for (let i = start; i < end; i++) ordered.push(items[i]!);
  }
  return ordered;
}
