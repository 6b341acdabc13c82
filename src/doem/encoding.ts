import type { Layout, Operation } from '../oem/change.js';
import { RequestError } from '../oem/errors.js';
import { type Oid, reachable, valueOf } from '../oem/graph.js';
import { formatTime, type Time } from '../oem/time.js';
import { C, type Value } from '../oem/value.js';
import { Doem } from './doem.js';
import type { DoemNode } from './node.js';
import { snapshotAt, updatesOf } from './snapshot.js';

export interface Encoding {
  /** The encoded database. It has no annotations, but keeps the polling times, so that `t[-i]` means the same in it. */
  readonly oem: Doem;
  /** The object, and the time, that an object of the encoding stands for. */
  readonly decode: (id: Oid) => { node: DoemNode; at: Time | undefined } | undefined;
}

export const historyLabel = (label: string): string => `&${label}-history`;

/** A DOEM database as plain OEM, as in section 5.1 of its paper. Each object keeps its identifier. */
export function encodeInOem(doem: Doem): Encoding {
  const reserved = [...doem.vocabulary.all].find((label) => label.startsWith('&'));
  if (reserved !== undefined)
    throw new RequestError(`the encoding reserves the labels that start with &, and this history has "${reserved}"`);
  const ops: Operation[] = [];
  const layouts: Layout[] = [];
  const versions = new Map<Oid, { node: DoemNode; at: Time }>();
  let nextId = doem.nextId;
  const attach = (parent: Oid, label: string, value: Value): Oid => {
    ops.push(['creNode', nextId, value], ['addArc', parent, label, nextId]);
    return nextId++;
  };
  const attachTime = (parent: Oid, label: string, time: Time): Oid =>
    attach(parent, label, formatTime(time, doem.clock));
  // The paper does not say how to encode a complex old or new value. Here it is a copy of the object as it was.
  const attachValue = (parent: Oid, label: string, value: Value, node: DoemNode, at: Time): void => {
    const top = attach(parent, label, value);
    if (value !== C) return;
    versions.set(top, { node, at });
    const ids = new Map([...reachable(snapshotAt(node, at))].map((part, i) => [part, i ? nextId++ : top]));
    for (const [part, id] of ids) {
      if (id !== top) ops.push(['creNode', id, part.value]);
      for (const arc of part.arcs) ops.push(['addArc', id, arc.label, ids.get(arc.child)!]);
      layouts.push([id, part.shape]);
    }
  };

  for (const node of doem.allNodes()) {
    const { id } = node;
    ops.push(['creNode', id, C]);
    if (valueOf(node) === C) ops.push(['addArc', id, '&val', id]);
    else attach(id, '&val', valueOf(node));
    if (node.created !== undefined) attachTime(id, '&cre', node.created);
    for (const { at, old, new: next } of updatesOf(node)) {
      const update = attach(id, '&upd', C);
      attachTime(update, '&time', at);
      attachValue(update, '&ov', old, node, at - 1);
      attachValue(update, '&nv', next, node, at);
    }
    for (const { label, child } of node.arcs) ops.push(['addArc', id, label, child.id]);
    for (const { label, child, annotations } of node.allArcs()) {
      const history = attach(id, historyLabel(label), C);
      ops.push(['addArc', history, '&target', child.id]);
      for (const { kind, at } of annotations) attachTime(history, `&${kind}`, at);
    }
    if (node.shape.length) layouts.push([id, node.shape]);
  }

  const oem = new Doem({ root: doem.root.id, clock: doem.clock, ops, layouts });
  for (const at of doem.times) oem.apply({ at, ops: [], layouts: [] });
  const decode: Encoding['decode'] = (id) => {
    const node = doem.node(id);
    return node ? { node, at: undefined } : versions.get(id);
  };
  return { oem, decode };
}
