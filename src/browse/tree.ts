import { printAt } from '../doem/changes.js';
import { existsAt } from '../doem/comparison.js';
import { arcsTo, stepsOf } from '../doem/location.js';
import type { DoemArc } from '../doem/node.js';
import type { Document } from '../oem/document.js';
import type { Oid } from '../oem/graph.js';
import { C } from '../oem/value.js';
import type { BrowsedHistory } from './browsed-history.js';
import { type Mark, markOf, type RangeRequest, touched } from './marks.js';

export interface Branch {
  readonly id: Oid;
  readonly label: string;
  /** What a member of a list is known by. */
  readonly name: string | undefined;
  readonly mark: Mark;
  /** The value of an atomic object, and the one before it if it was updated. */
  readonly value?: Document;
  readonly old?: Document;
  /** How many children a complex object has. */
  readonly children?: number;
}

export interface Branches {
  readonly total: number;
  readonly branches: readonly Branch[];
}

/** One level of the tree. */
export function branchesAt(
  browsed: BrowsedHistory,
  { object, offset, limit, ...span }: RangeRequest & { readonly object?: string | undefined },
): Branches {
  const { doem, namer } = browsed;
  const [from, to] = browsed.span(span);
  const node = browsed.node(object);
  const changed = touched(browsed, from, to);
  const [before, after] = [from, to].map(
    (time) => new Set(existsAt(node, doem.root, time) ? node.layoutAt(time).arcs : []),
  ) as [Set<DoemArc>, Set<DoemArc>];
  const marked = (arc: DoemArc): Mark => markOf(arc, before, after, changed);
  const all = [...new Set([...after, ...before])];
  // The changes come first in a long list, where they would otherwise be out of sight.
  if (all.length > limit) all.sort((a, b) => Number(!marked(a)) - Number(!marked(b)));
  const above = arcsTo(node, doem.root);
  const branches = all.slice(offset, offset + limit).map((arc): Branch => {
    const { child, label } = arc;
    const mark = marked(arc);
    const time = mark === 'removed' ? from : to;
    const value = child.valueAt(time);
    const content =
      value === C
        ? { children: child.layoutAt(time).arcs.length }
        : { value, ...(mark === 'updated' && { old: printAt(child, from) }) };
    return { id: child.id, label, name: stepsOf([...above, arc], namer).at(-1)?.name, mark, ...content };
  });
  return { total: all.length, branches };
}
