// Only a history whose objects are shared, or form cycles, needs this file.
import { bare, NO_LISTS, type OemNode } from '../../oem/graph.js';
import { C } from '../../oem/value.js';

/** The object that prints as `{"$ref": "&id"}`. */
function referenceTo({ id }: OemNode): OemNode {
  const child: OemNode = { id, value: `&${id}`, arcs: [], shape: NO_LISTS };
  return { id, value: C, arcs: [{ label: '$ref', child }], shape: NO_LISTS };
}

/**
 * Copies a record, with a reference in place of each complex object that is exported elsewhere. Records that link to
 * each other would otherwise each hold the whole graph.
 */
export function withReferences(record: OemNode, isElsewhere: (node: OemNode) => boolean): OemNode {
  const top = bare(record);
  const copies = new Map([[record, top]]);
  const copyOf = (node: OemNode): OemNode => {
    if (node.value !== C) return node;
    if (node !== record && isElsewhere(node)) return referenceTo(node);
    const copy = copies.get(node) ?? bare(node);
    copies.set(node, copy);
    return copy;
  };
  for (const [node, copy] of copies)
    for (const { label, child } of node.arcs) copy.arcs.push({ label, child: copyOf(child) });
  return top;
}
