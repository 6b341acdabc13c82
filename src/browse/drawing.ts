// A part of a history's graph, small enough to draw.
import type { DoemNode } from '../doem/node.js';
import type { OemNode, Oid } from '../oem/graph.js';
import { formatJson } from '../oem/json.js';
import { clip } from '../oem/text.js';
import type { Time } from '../oem/time.js';
import { C, type Value } from '../oem/value.js';
import type { BrowsedHistory } from './browsed-history.js';

export interface Drawing {
  readonly nodes: readonly {
    readonly id: Oid;
    readonly kind: 'complex' | 'atomic' | 'entity';
    readonly value?: string;
    readonly notes: readonly string[];
    /** How many of its arcs are not drawn. */
    readonly more: number;
  }[];
  readonly edges: readonly {
    readonly from: Oid;
    readonly to: Oid;
    readonly label: string;
    readonly notes: readonly string[];
    readonly removed?: boolean;
  }[];
}

export interface Extent {
  readonly depth: number;
  /** The most arcs to draw from one object. */
  readonly width: number;
}

const MOST_NODES = 150;
const MOST_NOTES = 3;

const shortJson = (value: Value): string => (value === C ? 'C' : clip(formatJson(value), 28));

interface Annotator<N extends OemNode> {
  arcs(node: N): readonly { label: string; child: N; notes?: string[]; removed?: boolean }[];
  notes(node: N): string[];
}

function draw<N extends OemNode>(root: N, { depth, width }: Extent, annotator: Annotator<N>): Drawing {
  const depths = new Map([[root, 0]]);
  const nodes: Drawing['nodes'][number][] = [];
  const edges: Drawing['edges'][number][] = [];
  const latest = (notes: string[] = []): string[] =>
    notes.length > MOST_NOTES ? [`… ${notes.length - MOST_NOTES + 1} more`, ...notes.slice(1 - MOST_NOTES)] : notes;
  for (const [node, level] of depths) {
    const entity = node.shape === 'facets';
    const all = annotator.arcs(node);
    // A context edge leads no deeper, and of many facets the latest matter most.
    const chosen = entity ? all.slice(-width) : all.slice(0, level < depth ? width : 0);
    let drawn = 0;
    for (const { label, child, notes, removed = false } of chosen) {
      if (!depths.has(child) && depths.size >= MOST_NODES) continue;
      if (!depths.has(child)) depths.set(child, entity ? level : level + 1);
      edges.push({ from: node.id, to: child.id, label, notes: latest(notes), removed });
      drawn++;
    }
    const objectKind = node.value === C ? 'complex' : 'atomic';
    nodes.push({
      id: node.id,
      kind: entity ? 'entity' : objectKind,
      ...(node.value !== C && { value: shortJson(node.value) }),
      notes: latest(annotator.notes(node)),
      more: all.length - drawn,
    });
  }
  return { nodes, edges };
}

export function drawGraph(root: OemNode, extent: Extent): Drawing {
  return draw(root, extent, { arcs: (node) => node.arcs, notes: () => [] });
}

/** Draws a DOEM database with its annotations. Of a long list, the members that changed last are drawn. */
export function drawDoem(browsed: BrowsedHistory, top: DoemNode, extent: Extent): Drawing {
  const when = (time: Time): string =>
    String(browsed.stamp(time))
      .replace(/:\d\d\.\d+Z$/, '')
      .replace('T', ' ');
  const recency = (node: DoemNode): Time =>
    Math.max(
      node.updates?.at(-1)?.at ?? -Infinity,
      node.created ?? -Infinity,
      ...node.arcs.slice(0, 100).map(({ child }) => child.updates?.at(-1)?.at ?? -Infinity),
    );
  return draw<DoemNode>(top, extent, {
    arcs(node) {
      const all = node
        .allArcs()
        .map((arc) => ({ arc, at: Math.max(arc.annotations.at(-1)?.at ?? -Infinity, recency(arc.child)) }));
      if (all.length > extent.width) all.sort((a, b) => b.at - a.at || 0);
      return all.map(({ arc: { label, child, annotations, present } }) => ({
        label,
        child,
        // An arc that was added together with its parent needs no note.
        notes: annotations.filter(({ at }) => at !== node.created).map(({ kind, at }) => `${kind} ${when(at)}`),
        removed: !present,
      }));
    },
    notes(node) {
      const own = node.created !== undefined && (node === top || node.created !== node.firstIncoming?.parent.created);
      return [
        ...(own ? [`cre ${when(node.created)}`] : []),
        ...(node.updates ?? []).map(({ at, old }) => `upd ${when(at)} from ${shortJson(old)}`),
      ];
    },
  });
}
