import { type Document, toDocument } from '../oem/document.js';
import { bare, type OemNode, TEXT, UNIVERSAL } from '../oem/graph.js';
import type { Time } from '../oem/time.js';
import { C } from '../oem/value.js';
import type { Annotated, Doem } from './doem.js';
import { arcsTo, describePath, meetsPath, type Namer, stepsOf } from './location.js';
import type { DoemArc, DoemNode } from './node.js';
import { snapshotAt } from './snapshot.js';

/** A change as people think of it: adding a whole record is one change, however many operations it took. */
export interface Change {
  readonly change: 'added' | 'removed' | 'updated';
  /** Where the change is, such as `restaurant[Janta].price`. */
  readonly path: string;
  readonly old?: Document;
  readonly new?: Document;
}

export interface ChangeSummary {
  readonly added: number;
  readonly removed: number;
  readonly updated: number;
}

interface Topmost {
  readonly updated: DoemNode[];
  readonly added: DoemArc[];
  readonly removed: DoemArc[];
  /** For each facet whose context changed, its old and its new context edge. */
  readonly moved: (readonly [from: DoemArc, to: DoemArc])[];
}

/**
 * The annotations that are not part of a larger change. Left out is the inside of a new object, and of an object that
 * changed between atomic and complex.
 */
export function topmost({ at, upd, add, rem }: Annotated): Topmost {
  const updated = new Set(upd);
  const isTopmost = ({ parent }: DoemArc): boolean => parent.created !== at && !updated.has(parent);
  const left = new Map(rem.filter(({ parent }) => parent.shape === 'facets').map((arc) => [arc.child, arc]));
  const moved = left.size
    ? add.flatMap((arc) => {
        const from = left.get(arc.child);
        return from?.parent === arc.parent ? [[from, arc] as const] : [];
      })
    : [];
  const paired = new Set(moved.flat());
  return {
    updated: upd.filter((node) => node.created !== at),
    added: add.filter((arc) => isTopmost(arc) && !paired.has(arc)),
    removed: rem.filter((arc) => isTopmost(arc) && !paired.has(arc)),
    moved,
  };
}

export const total = ({ added, removed, updated }: ChangeSummary): number => added + removed + updated;

export function summarize(annotated: Annotated | undefined): ChangeSummary {
  const { added = [], removed = [], updated = [], moved = [] } = annotated ? topmost(annotated) : {};
  return { added: added.length, removed: removed.length, updated: updated.length + moved.length };
}

/** Copies a graph, replacing each entity whose only facet has the universal context with that facet. */
function unwrapped(root: OemNode): OemNode {
  const unwrap = (node: OemNode): OemNode => {
    const only = node.shape === 'facets' && node.arcs.length === 1 ? node.arcs[0] : undefined;
    return only?.label === UNIVERSAL ? only.child : node;
  };
  const top = bare(unwrap(root));
  const copies = new Map([[unwrap(root), top]]);
  for (const [node, copy] of copies) {
    for (const arc of node.arcs) {
      const child = unwrap(arc.child);
      let childCopy = copies.get(child);
      if (!childCopy) {
        childCopy = bare(child);
        copies.set(child, childCopy);
      }
      copy.arcs.push({ label: arc.label, child: childCopy });
    }
  }
  return top;
}

export function printAt(node: DoemNode, time: Time): Document {
  const value = node.valueAt(time);
  return value === C ? toDocument(unwrapped(snapshotAt(node, time))) : value;
}

/** The arcs that name a change. An update of an element's text is named as an update of the element. */
export function arcsNaming(change: Change['change'], arcs: readonly DoemArc[]): readonly DoemArc[] {
  return change === 'updated' && arcs.length > 1 && arcs.at(-1)?.label === TEXT ? arcs.slice(0, -1) : arcs;
}

export interface ChangeOptions {
  readonly namer?: Namer | undefined;
  /** Keeps only the changes that concern this path; see `meetsPath`. */
  readonly path?: string | undefined;
}

/**
 * Describes the changes of one time. Records are named by their current values in `doem`, so `doem` should be the
 * history as it stood at that time.
 */
export function describeChanges(doem: Doem, annotated: Annotated, { namer, path }: ChangeOptions = {}): Change[] {
  const { at } = annotated;
  const { added, removed, updated, moved } = topmost(annotated);
  const describe = (change: Change['change'], arcs: DoemArc[], node: DoemNode): Change[] => {
    const steps = stepsOf(arcsNaming(change, arcs), namer);
    if (path !== undefined && !meetsPath(steps, path)) return [];
    const values = {
      ...(change !== 'added' && { old: printAt(node, at - 1) }),
      ...(change !== 'removed' && { new: printAt(node, at) }),
    };
    return [{ change, path: describePath(steps) || 'db', ...values }];
  };
  const through = (arc: DoemArc): DoemArc[] => [...arcsTo(arc.parent, doem.root), arc];
  return [
    ...added.flatMap((arc) => describe('added', through(arc), arc.child)),
    ...removed.flatMap((arc) => describe('removed', through(arc), arc.child)),
    ...updated.flatMap((node) => describe('updated', arcsTo(node, doem.root), node)),
    ...moved.flatMap(([from, to]): Change[] => {
      const steps = stepsOf(arcsTo(to.parent, doem.root), namer);
      if (path !== undefined && !meetsPath(steps, path)) return [];
      return [{ change: 'updated', path: `${describePath(steps)}::context`, old: from.label, new: to.label }];
    }),
  ];
}
