import type { Edit } from '../oem/change.js';
import { holdsList, type OemNode, type Oid } from '../oem/graph.js';

/**
 * How many records the snapshot has, and how many of them the edit removes. The records are the members of its
 * outermost lists or, if it has no list, the root's fields.
 */
export function removedRecords(root: OemNode, { ops }: Edit): { removed: number; records: number } {
  const cut = new Set<Oid>(ops.flatMap((op) => (op[0] === 'remArc' ? [op[3]] : [])));
  const gone = new Map([[root, false]]);
  let removed = 0;
  let records = 0;
  for (const [node, parentGone] of gone) {
    for (const { label, child } of node.arcs) {
      const childGone = parentGone || cut.has(child.id);
      if (holdsList(node.shape, label)) {
        records++;
        if (childGone) removed++;
      } else if (!gone.has(child)) gone.set(child, childGone);
    }
  }
  if (records) return { removed, records };
  return { removed: root.arcs.filter(({ child }) => cut.has(child.id)).length, records: root.arcs.length };
}
