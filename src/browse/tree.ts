import { printAt } from '../doem/changes.js';
import { existsAt } from '../doem/comparison.js';
import { arcsTo, stepsOf } from '../doem/location.js';
import type { DoemArc } from '../doem/node.js';
import type { Document } from '../oem/document.js';
import type { Oid } from '../oem/graph.js';
import { C } from '../oem/value.js';
import { type Mark, markOf, touched, type Window } from './marks.js';
import type { Subject } from './subject.js';

export interface Branch {
  readonly id: Oid;
  readonly label: string;
  /** What a member of a list is known by. */
  readonly name: string | undefined;
  readonly mark: Mark;
  /** Of an atomic object. */
  readonly value?: Document;
  readonly old?: Document;
  /** Of a complex one. */
  readonly children?: number;
}

export interface Branches {
  readonly total: number;
  readonly branches: readonly Branch[];
}

/** One level of the tree. */
export function branchesAt(
  subject: Subject,
  { object, offset, limit, ...span }: Window & { readonly object?: string | undefined },
): Branches {
  const { doem, namer } = subject;
  const [from, to] = subject.span(span);
  const node = subject.node(object);
  const changed = touched(subject, from, to);
  const [before, after] = [from, to].map(
    (time) => new Set(existsAt(node, doem.root, time) ? node.layoutAt(time).arcs : []),
  ) as [Set<DoemArc>, Set<DoemArc>];
  const marked = (arc: DoemArc): Mark => markOf(arc, before, after, changed);
  const all = [...new Set([...after, ...before])];
  // In a long list, the changes would be out of sight.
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
