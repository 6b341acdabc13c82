// Most records of a checkpoint are never read, so a checkpoint holds them as documents, called dormant records, which
// become objects on demand.
import type { Layout, Operation } from '../oem/change.js';
import { arcsOf, type Document, isAtom, isFields, SEQUENCE, shapeOf, toDocument } from '../oem/document.js';
import { holdsList, NO_LISTS, sameShape } from '../oem/graph.js';
import { C } from '../oem/value.js';
import type { DoemNode, Dormant } from './node.js';

/**
 * Returns the identifier that follows the object and all beneath it, if their identifiers count up from `id` depth
 * first and JSON can hold them exactly. Returns NaN otherwise.
 */
function endOf(node: DoemNode, id: number): number {
  if (node.id !== id || typeof node.value === 'bigint' || node.shape === 'facets') return NaN;
  let next = id + 1;
  for (const { label, child } of node.arcs) {
    // JavaScript moves an object's integer keys to the front, which would lose the order of the arcs.
    if (/^\d+$/.test(label)) return NaN;
    next = endOf(child, next);
    if (Number.isNaN(next)) return NaN;
  }
  return next;
}

/** Whether the document gives the object's arcs and shapes back. */
function isPlain(node: DoemNode, document: Document): boolean {
  if (isAtom(document)) return true;
  if (isFields(document) && document[SEQUENCE]) return false;
  const members = arcsOf(document);
  return (
    sameShape(node.shape, shapeOf(document)) &&
    node.arcs.every(({ label, child }, i) => {
      const member = members[i];
      return member !== undefined && label === member[0] && isPlain(child, member[1]);
    })
  );
}

function asDormant(node: DoemNode): Dormant | undefined {
  if (node.dormant) return node.dormant.record;
  if (typeof node.id !== 'number' || node.value !== C) return undefined;
  const size = endOf(node, node.id) - node.id;
  const content = size > 1 ? toDocument(node) : null;
  return content && isPlain(node, content) ? [node.id, size, content] : undefined;
}

/**
 * The edit that builds a tree. Where it can, it leaves out the inside of each member of a list, and returns that as a
 * dormant record.
 */
export function withDormantRecords(root: DoemNode): { ops: Operation[]; layouts: Layout[]; dormant: Dormant[] } {
  const ops: Operation[] = [['creNode', root.id, root.value]];
  const layouts: Layout[] = [];
  const dormant: Dormant[] = [];
  const visit = (node: DoemNode, listed: boolean): void => {
    if (!sameShape(node.shape, NO_LISTS)) layouts.push([node.id, node.shape]);
    const record = listed ? asDormant(node) : undefined;
    if (record) {
      dormant.push(record);
      return;
    }
    for (const { label, child } of node.arcs) {
      ops.push(['creNode', child.id, child.value], ['addArc', node.id, label, child.id]);
      visit(child, holdsList(node.shape, label));
    }
  };
  visit(root, false);
  return { ops, layouts, dormant: dormant.sort(([a], [b]) => a - b) };
}

/**
 * Returns the dormant record that contains the object `id`, if there is one. `records` must be sorted by identifier.
 */
export function recordAround(records: readonly Dormant[], id: number): Dormant | undefined {
  let low = 0;
  let high = records.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (records[middle]![0] < id) low = middle + 1;
    else high = middle;
  }
  const record = records[low - 1];
  return record && id < record[0] + record[1] ? record : undefined;
}
