import { type ArcOperation, type Edit, isNodeOperation, type Layout, type Operation } from './change.js';
import { RequestError } from './errors.js';
import type { OemNode, Oid } from './graph.js';
import { formatJson } from './json.js';
import { C, type Value } from './value.js';

/** The database that an edit is meant for, as far as `checkEdit` needs to read it. */
export interface EditTarget {
  /** The object with this identifier, even if it has been deleted. */
  node(id: Oid): OemNode | undefined;
  isReachable(id: Oid): boolean;
  hasArc(parent: Oid, label: string, child: Oid): boolean;
}

function describe(op: Operation, name: string): string {
  if (!isNodeOperation(op)) return `${name}(${op[1]}, ${JSON.stringify(op[2])}, ${op[3]})`;
  return `${name}(${op[1]}, ${op[2] === C ? 'C' : formatJson(op[2])})`;
}

function isPermutation(order: readonly number[], size: number): boolean {
  const runs = order.flatMap((start, i) => (i % 2 ? [] : [{ start, length: order[i + 1] ?? NaN }]));
  let next = 0;
  for (const { start, length } of runs.sort((a, b) => a.start - b.start)) {
    if (start !== next || !(length > 0)) return false;
    next += length;
  }
  return next === size;
}

/**
 * Throws unless the edit is valid for the database: some order of its operations is valid, all such orders agree, and
 * no arc is both added and removed. If any order is valid then so is create, remove, update, add, so only that order is
 * tried.
 */
export function checkEdit(
  database: EditTarget,
  { ops, layouts }: Edit,
  nameOf = (op: Operation): string => op[0],
): void {
  const values = new Map<Oid, Value>();
  const degrees = new Map<Oid, number>();
  const updated = new Set<Oid>();
  const arcs = new Map<string, ArcOperation[0]>();
  const degree = (id: Oid): number => degrees.get(id) ?? database.node(id)?.arcs.length ?? 0;
  const absence = (id: Oid): string | undefined => {
    if (values.has(id) || database.isReachable(id)) return undefined;
    return database.node(id) ? `${id} was deleted when it became unreachable` : `there is no object ${id}`;
  };

  function attempt(op: Operation): string | undefined {
    if (isNodeOperation(op)) {
      const [kind, id, value] = op;
      if (kind === 'creNode' && (values.has(id) || database.node(id))) return `the identifier ${id} is not new`;
      if (kind === 'updNode') {
        if (absence(id)) return absence(id);
        if (updated.has(id)) return `${id} is updated twice in one change set`;
        if (degree(id) > 0) return `${id} still has subobjects`;
        updated.add(id);
      }
      values.set(id, value);
      return undefined;
    }
    const [kind, parent, label, child] = op;
    const missing = absence(parent) ?? absence(child);
    if (missing) return missing;
    const name = JSON.stringify([parent, label, child]);
    if (arcs.has(name)) return arcs.get(name) === kind ? 'it is listed twice' : 'the arc is both added and removed';
    const adding = kind === 'addArc';
    if (database.hasArc(parent, label, child) === adding)
      return `the arc ${adding ? 'already exists' : 'does not exist'}`;
    if (adding && (values.has(parent) ? values.get(parent) : database.node(parent)?.value) !== C) {
      return `${parent} is atomic`;
    }
    arcs.set(name, kind);
    degrees.set(parent, degree(parent) + (adding ? 1 : -1));
    return undefined;
  }

  for (const kind of ['creNode', 'remArc', 'updNode', 'addArc']) {
    for (const op of ops) {
      const fault = op[0] === kind ? attempt(op) : undefined;
      if (fault) throw new RequestError(`${describe(op, nameOf(op))} is not valid: ${fault}`);
    }
  }
  const layoutFault = ([id, , order]: Layout): string | undefined =>
    absence(id) ?? (order && !isPermutation(order, degree(id)) ? 'its order does not cover the arcs' : undefined);
  for (const layout of layouts) {
    const fault = layoutFault(layout);
    if (fault) throw new RequestError(`the layout of ${layout[0]} is not valid: ${fault}`);
  }
}
